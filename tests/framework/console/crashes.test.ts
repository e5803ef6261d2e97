import { cli, launch } from '../../support/apps.js';
import { entriesOf, fatalsOf, root, run, server } from './crashes-fixture.js';

beforeAll(() => cli(root, ['build']));

test('start logs a stray rejection with its request, finishes the others despite a second error, and exits 1', async () => {
  const { text, waitFor, release, done } = await server(['start']);
  const held = text('/hold-and-throw');
  await waitFor(/holding/);
  await text('/reject');
  await waitFor(/"level":60/);
  release();
  expect(await held).toBe('finished');

  const { status, stdout, stderr } = await done;
  const { requestId } = entriesOf(stdout).find(({ msg }) => msg === 'asked');
  const fatals = fatalsOf(stdout);
  expect(fatals).toMatchObject([
    { requestId, msg: expect.stringContaining('rejection'), err: { message: expect.stringContaining('nope') } },
    { requestId: expect.any(String), msg: expect.stringContaining('exception'), err: { message: 'from a timer' } },
  ]);
  expect(fatals[1].requestId).not.toBe(requestId);
  expect([status, stderr]).toEqual([1, '']);
  expect(stdout).toMatch(/released.*first shut down/s);
});

test.each([['start --workers 1'], ['serve']])(
  '%s answers from a new process while the old one finishes',
  async (line) => {
    const { text, waitFor, release, child, done } = await server(line.split(' '));
    const held = text('/hold');
    await waitFor(/holding/);
    const first = await text('/throw');
    await waitFor(/met an error that nothing caught/);
    expect(await text('/pid')).toMatch(new RegExp(`^(?!${first}$)\\d+$`));
    release();
    expect(await held).toBe('finished');
    await waitFor(/first shut down/);
    child.kill();

    const { stdout } = await done;
    const { requestId } = entriesOf(stdout).find(({ msg }) => msg === 'asked');
    expect(fatalsOf(stdout)).toMatchObject([{ requestId, pid: Number(first), err: { message: 'from a timer' } }]);
  },
);

test('queue:work names the task, finishes and records the other, and exits 1', async () => {
  const pushing = run(['push']);
  expect((await pushing.done).status).toBe(0);
  const { DB_DATABASE } = pushing.variables;
  const { waitFor, release, done } = run(['queue:work', '--concurrency', '2'], { DB_DATABASE });
  await waitFor(/Letting the running tasks finish/);
  release();
  const { status, stdout } = await done;
  expect(fatalsOf(stdout)).toMatchObject([{ task: 'FaultyTask', taskId: expect.any(String) }]);
  expect([status, entriesOf(stdout).at(-1)]).toMatchObject([1, { completed: 2, msg: 'Worker stopped' }]);
});

test('a command runs to its end and exits 1, with a report even when the log is silent', async () => {
  const { waitFor, release, done } = run(['faulty'], { LOG_LEVEL: 'silent' });
  await waitFor(/Uncaught exception.*from a timer/s);
  release();
  expect(await done).toMatchObject({ status: 1, stdout: 'holding\nreleased\nfirst shut down\n' });
});

test('an error during the boot is logged, and nothing is served', async () => {
  const { status, stdout } = await run(['start', '-p', '0'], { FAIL_IN_BOOT: 'yes' }).done;
  expect([status, entriesOf(stdout)[0]]).toMatchObject([1, { level: 60, err: { code: 'ERR_UNHANDLED_REJECTION' } }]);
});

test("an application's own listener keeps the decision", async () => {
  const { waitFor, release, done } = run(['faulty'], { OWN_LISTENER: 'yes' });
  await waitFor(/own listener: from a timer/);
  release();
  expect(await done).toMatchObject({ status: 0, stderr: '' });
});

test('an embedded application listens for no errors of the process', async () => {
  const { status, stdout, stderr } = await launch(process.execPath, ['embedded.js'], { cwd: root }).done;
  expect([status, stdout]).toEqual([1, '[]\n']);
  expect(stderr).toContain('Error: not ours');
});
