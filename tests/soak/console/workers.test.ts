import { readFileSync, rmSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { checkout, launch, startCli, tempFolder, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';
import { succeed } from '../../support/database.js';
import { silentConnection, until } from '../../support/waiting.js';
import { APP_URL, LISTENING, root } from '../../framework/console/workers-fixture.js';

beforeAll(() => succeed(root, 'build'));

async function start(args, env = {}) {
  const scratch = tempFolder();
  const server = startCli(root, ['start', '-p', '0', ...args], { APP_URL, SCRATCH: scratch, ...env });
  return { ...server, scratch, ...client((await server.waitFor(LISTENING))[1]) };
}

/** Gives the answer, or the error's code. It never tries again. */
function post(url, agent) {
  return new Promise((resolve) => {
    const failed = (error) => resolve(error.code);
    const answered = (answer) => answer.on('error', failed).on('data', (text) => resolve(String(text)));
    request(url, { method: 'POST', agent }, answered).on('error', failed).end();
  });
}

test.each([
  ['one process', []],
  ['workers', ['--workers', '2']],
])('under load, SIGTERM loses no request with %s', async (_, args) => {
  const { child, done, origin, scratch } = await start(args);
  const answered: string[] = [];
  let sent = 0;
  const clients = Array.from({ length: 32 }, async (__, index) => {
    const agent = new Agent({ keepAlive: index % 2 === 0 });
    for (;;) {
      const id = String(sent++);
      const outcome = await post(`${origin}/notes/${id}`, agent);
      if (outcome !== 'stored') return outcome;
      if (answered.push(id) === 300) child.kill('SIGTERM');
    }
  });
  // A refusal is the one failure in which no connection was made.
  expect(await Promise.all(clients)).toEqual(Array(32).fill('ECONNREFUSED'));
  expect(await done).toMatchObject({ status: 0, stderr: '' });
  expect(answered.length).toBeGreaterThan(300);
  expect(readFileSync(join(scratch, 'notes'), 'utf8').trim().split('\n').toSorted()).toEqual(answered.toSorted());
});

test('a dead worker is replaced while connections wait, and none outlives a killed primary', async () => {
  const { child, waitFor, text, origin, scratch } = await start(['--workers', '1']);
  const first = await text('/pid');
  writeFiles(scratch, { broken: '' });
  process.kill(Number(first), 'SIGKILL');
  await waitFor(new RegExp(`Worker ${first} was ended by SIGKILL`));
  const waiting = text('/pid');
  await waitFor(/exited with status 1. Another starts in [12]00 ms/);
  rmSync(join(scratch, 'broken'));
  const second = Number(await waiting);
  expect(second).not.toBe(Number(first));

  const silent = await silentConnection(origin);
  const slow = text('/slow');
  await waitFor(/slow began/);
  child.kill('SIGKILL');
  await silent.closed;
  writeFiles(scratch, { release: '' });
  expect(await slow).toBe('finished');
  await until(() => !isRunning(second));
});

test('a connection waits for a worker that has run out of file descriptors', async () => {
  const command = [process.execPath, join(checkout, 'bin/phenomine.js'), 'start', '-p', '0', '--workers', '1'];
  const { waitFor } = launch('sh', ['-c', 'ulimit -n 256 && exec "$@"', 'sh', ...command], {
    cwd: root,
    env: { APP_URL, SCRATCH: tempFolder() },
  });
  const [, origin] = await waitFor(LISTENING);
  const hoarding = client(origin).text('/hoard');
  await waitFor(/no descriptor is left/);
  expect(await Promise.all([post(`${origin}/notes/1`, new Agent()), hoarding])).toEqual(['stored', 'released']);
});

/** An orphan that has ended stays listed, as Z, where nothing reaps it. */
function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
