// Puts servers under load with wrk.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { awaitResponse, expectSameAnswers, expectStatus, startServer } from './client.js';
import { options } from './options.js';
import { interleave } from './rounds.js';
import { cores } from './setup.js';

const SCRIPT = fileURLToPath(new URL('load.lua', import.meta.url));
const CHECKED_PATHS = 25;

/** 5,000 paths, whatever the size of the table, that visit all its routes in a scattered order. */
export function scatter(routes, pathOf) {
  return Array.from({ length: 5000 }, (_, n) => pathOf((n * 7919) % routes, n));
}

async function load(server, body, seconds) {
  const wrk = [
    'wrk',
    '-t1',
    '-c64',
    `-d${seconds}s`,
    '--timeout',
    '10s',
    '-s',
    SCRIPT,
    `http://127.0.0.1:${server.port}`,
  ];
  const args = ['-c', cores.client, ...wrk, '--', server.pathsFile, ...(body ? [body] : [])];
  const cpuBefore = server.cpuMicroseconds();
  const { stdout } = await promisify(execFile)('taskset', args, { timeout: (seconds + 15) * 1000 });
  const { requests, microseconds, p99, refused, broken } = JSON.parse(stdout.trim().split('\n').at(-1));
  if (refused > 0 || broken > 0 || requests === 0) {
    throw server.failure(`gave ${requests} responses, of which ${refused} were not 2xx, and ${broken} socket errors.`);
  }
  const cpu = (server.cpuMicroseconds() - cpuBefore) / requests;
  return { rate: (requests / microseconds) * 1e6, p99: p99 / 1000, cpu, memory: server.megabytes() };
}

/** Each application has its `paths`. Those of the first are also checked: all must answer alike, and refuse `invalid`. */
export async function measureLoad(applications, { body, alike = [body], invalid = [] } = {}) {
  const servers = [];
  for (const application of applications) {
    const pathsFile = join(application.folder, 'paths.txt');
    writeFileSync(pathsFile, application.paths.join('\n'));
    const server = {
      ...(await startServer({ ...application, core: cores.server })),
      pathsFile,
      paths: application.paths,
    };
    await awaitResponse(server, application.paths[0]);
    servers.push(server);
  }
  for (const path of applications[0]?.paths.slice(0, CHECKED_PATHS) ?? []) {
    for (const each of alike) await expectSameAnswers(servers, path, each);
    for (const each of invalid) await Promise.all(servers.map((server) => expectStatus(server, 422, path, each)));
  }
  // Each route once, so that no round pays for loading a controller.
  for (const server of servers) for (const path of server.paths) await expectStatus(server, 200, path, body);
  // A thousand handlers take longer to warm up than one.
  return interleave(servers, (server, isWarmUp) => load(server, body, options.seconds * (isWarmUp ? 2 : 1)));
}
