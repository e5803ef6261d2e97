import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { checkout, cli, defer, tempFolder, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';
import { succeed } from '../../support/database.js';
import { silentConnection, until } from '../../support/waiting.js';
import { APP_URL, LISTENING, root } from './workers-fixture.js';

beforeAll(() => succeed(root, 'build'));

test('workers share a port and a log, and Ctrl-C ends them cleanly', async () => {
  const scratch = tempFolder();
  const child = spawn(process.execPath, [join(checkout, 'bin/phenomine.js'), 'start', '-p', '0'], {
    cwd: root,
    env: { ...process.env, APP_URL, SCRATCH: scratch, WORKERS: '2' },
    stdio: ['ignore', 'pipe', 'inherit'],
    detached: true,
  });
  defer(() => child.kill());
  const lines = [];
  const output = createInterface({ input: child.stdout }).on('line', (line) => lines.push(line));
  const { text, origin } = client(LISTENING.exec((await once(output, 'line'))[0])[1]);
  const pids = await Promise.all(Array.from({ length: 10 }, () => text('/loud')));
  expect(new Set(pids).size).toBe(2);

  // One for each worker.
  const silent = [await silentConnection(origin), await silentConnection(origin)];
  const slow = text('/slow');
  await until(() => lines.includes('slow began'));
  process.kill(-child.pid!, 'SIGINT');
  await Promise.all(silent.map(({ closed }) => closed));
  writeFiles(scratch, { release: '' });
  expect(await Promise.all([slow, once(child, 'close')])).toEqual(['finished', [0, null]]);
  const messages = lines.filter((line) => line !== 'slow began').map((line) => JSON.parse(line).msg.slice(0, 9));
  expect(messages).toEqual(['Listening', 'APP_KEY i', ...Array(10).fill('xxxxxxxxx')]);
});

test('a boot error, a port in use and a bad count are each reported once', async () => {
  const scratch = tempFolder();
  writeFiles(scratch, { broken: '' });
  const taken = createServer().listen(0, '127.0.0.1').unref();
  await once(taken, 'listening');
  const failure = async (pattern, args, env = {}) => {
    const { status, stdout, stderr } = await cli(root, ['start', '-p', ...args], { APP_URL, ...env });
    return [status, stdout, stderr.match(pattern)?.length];
  };
  expect(
    await Promise.all([
      failure(/no boot$/gm, ['0', '--workers', '3'], { SCRATCH: scratch }),
      failure(/is in use/g, [String(taken.address().port), '--workers', '3']),
      failure(/from 1 to 256/g, ['0'], { WORKERS: 'many' }),
      failure(/from 1 to 256/g, ['0', '--workers', '0']),
    ]),
  ).toEqual([
    [1, '', 1],
    [1, '', 1],
    [1, '', 1],
    [2, '', 1],
  ]);
});
