import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { defer } from '../cleanup.js';
import { awaitResponse, expectSameAnswers, startServer } from '../client.js';
import { report } from '../report.js';
import { interleave } from '../rounds.js';
import { application, chosen, LABELS } from '../servers.js';

const PATH = '/api/things100/7';
const SOURCES = { phenomine: 'app/controllers/things100-controller.ts', nest: 'src/things100.controller.ts' };

/** The time between two saves, in which a watcher finishes whatever it does after it has answered. */
const PAUSE_MS = 2000;

async function watch(name) {
  const sources = application(name, 'json', 200, { watch: true });
  const file = join(sources.folder, SOURCES[name]);
  const text = readFileSync(file, 'utf8');
  defer(() => writeFileSync(file, text));
  const server = await startServer(sources);
  await awaitResponse(server, PATH);
  return { ...server, file, text };
}

async function save(server) {
  await sleep(PAUSE_MS);
  const mark = randomUUID();
  const savedAt = performance.now();
  writeFileSync(server.file, server.text.replace('whole', mark));
  const { status, body } = await awaitResponse(
    server,
    PATH,
    (response) => response.status !== 200 || response.body.includes(mark),
  );
  if (status !== 200) throw server.failure(`gave ${status} after a save: ${body}`);
  return { time: performance.now() - savedAt, memory: server.megabytes() };
}

export async function run() {
  const servers = [];
  for (const name of chosen(Object.keys(SOURCES))) servers.push(await watch(name));
  await expectSameAnswers(servers, PATH);
  report(
    'Save a controller to new response, with 200 controllers of five routes: `phenomine serve` and `nest start --watch` with swc',
    await interleave(servers, save),
    { time: 'Time, ms', memory: 'Memory of all processes, MB' },
    [{ to: LABELS.nest, atMost: 0.5 }],
  );
}
