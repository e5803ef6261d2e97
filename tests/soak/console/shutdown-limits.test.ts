import { once } from 'node:events';
import { connect } from 'node:net';
import { cli, writeFiles } from '../../support/apps.js';
import { fatalsOf, root, run, server } from '../../framework/console/crashes-fixture.js';

beforeAll(() => cli(root, ['build']));

// Side by side, since each mostly waits out a limit.
test.concurrent('a command that outlasts shutdownTimeout after such an error is cut off', async () => {
  const { status, stdout, stderr } = await run(['faulty'], { LIMIT: '50' }).done;
  expect([status, stdout]).toEqual([1, 'holding\nfirst shut down\n']);
  expect(fatalsOf(stderr)).toHaveLength(1);
  expect(stderr).toContain('E_SHUTDOWN_TIMEOUT');
});

test.concurrent.each([
  ['provider', 'Second.shutdown()'],
  ['close', 'Closing the singletons and connections'],
])('a %s that hangs is named and passed over', async (HANG, name) => {
  const { child, done } = await server(['start'], { HANG, LIMIT: '50' });
  child.kill();
  const { status, stdout, stderr } = await done;
  expect([status, stderr]).toEqual([1, expect.stringContaining(`E_SHUTDOWN_TIMEOUT  ${name}`)]);
  expect(stdout).toContain('first shut down');
});

test.concurrent('a worker whose event loop is blocked is killed', async () => {
  const { child, done, text, waitFor } = await server(['start', '--workers', '1'], { LIMIT: '50' });
  const blocked = text('/block').catch(() => 'cut off');
  await waitFor(/blocked/);
  child.kill();
  expect(await done).toMatchObject({ status: 1, stdout: expect.stringContaining('SIGKILL during shutdown') });
  expect(await blocked).toBe('cut off');
});

test.concurrent('a worker whose boot hangs does not hold the shutdown, though a connection waits for it', async () => {
  const { child, done, text, waitFor, variables, origin } = await server(['start', '--workers', '1'], { LIMIT: '50' });
  writeFiles(variables.SCRATCH, { stuck: '' });
  await text('/throw');
  await waitFor(/stuck in boot/);
  const waiting = connect(Number(new URL(origin).port), '127.0.0.1').on('error', () => {});
  await once(waiting, 'connect');
  child.kill();
  expect((await done).signal).toBeNull();
});
