import { join } from 'node:path';
import { Queue } from 'phenomine/queue';
import { command } from '../../support/console.js';
import { describeOwnRedis } from '../../support/own-servers.js';
import { ON_REDIS, serveOnRedis, startRedis, startRelay } from './fixture.js';

const files = {
  'app/tasks/doomed.ts': `
import { Task } from 'phenomine/queue';
export class Doomed extends Task { static attempts = 2; static backoff = 0; handle() { throw new Error('Doomed'); } }`,
  'routes/login.ts': `
import { Route, session } from 'phenomine';
Route.get('/login', () => { session().regenerate(); return 'in'; });`,
};

describeOwnRedis('when Redis has run a command and the connection closes before its answer', () => {
  let server, relay, site, other, Doomed;
  beforeAll(async () => {
    server = await startRedis();
    relay = await startRelay(server.port);
    site = await serveOnRedis({ REDIS_URL: relay.url }, { files });
    other = await serveOnRedis({ REDIS_URL: server.url });
    ({ Doomed } = await import(join(site.root, 'app/tasks/doomed.ts')));
  });
  beforeEach(async () => {
    await server.admin.flushall();
    site.notes.length = 0;
  });

  async function losing(pattern, action, meanwhile = () => {}) {
    const lost = relay.loseAnswer(pattern);
    const result = action();
    const close = await lost;
    await meanwhile();
    close();
    return result;
  }

  test('a push queues one task', async () => {
    await losing(/"payload":"once"/, () => site.push('once'));
    await site.drain();
    expect(site.notes).toEqual(['once']);
  });

  test('a push queues none again that a worker has done meanwhile', async () => {
    await losing(/"payload":"once"/, () => site.push('once'), other.drain);
    await site.drain();
    expect([other.notes, site.notes]).toEqual([['once'], []]);
  });

  test('a worker runs the task that it took, without waiting for the lease to end', async () => {
    await site.push('first');
    await site.push('second');
    await losing(/lockDuration/, site.drain);
    expect(site.notes).toEqual(['first', 'second']);
  });

  test('a task is completed once', async () => {
    await site.push('once');
    expect(await losing(/\r\nreturnvalue\r\n/, site.drain)).toEqual({ completed: 1, retried: 0, failed: 0 });
    expect(site.notes).toEqual(['once']);
  });

  test('a failure uses up one attempt', async () => {
    await site.app.run(() => Queue.push(Doomed));
    expect(await losing(/Error: Doomed/, site.drain)).toEqual({ completed: 0, retried: 1, failed: 1 });
  });

  test.each([
    ['queue:retry', /\r\nLPUSH\r\n|\r\nRPUSH\r\n/, 'Queued 1 failed task again.\n'],
    ['queue:forget', /Remove a job from all/, 'Deleted 1 failed task.\n'],
  ])('%s reports what it did', async (name, pattern, stdout) => {
    const id = await site.app.run(() => Queue.push(Doomed));
    await site.drain();
    const run = () => command(site.root, `${name} ${id}`, { ...ON_REDIS, REDIS_URL: relay.url });
    expect(await losing(pattern, run)).toMatchObject({ status: 0, stdout });
  });

  test('a session keeps its data under the new id', async () => {
    await site.visit();
    const { headers } = await losing(/pexpire/, () => site.get('/login', { cookie: site.cookie }));
    site.cookie = headers['set-cookie']?.[0].split(';')[0] ?? '';
    expect(await site.visit()).toBe(2);
  });

  test('a throttle errs towards its limit, by one', async () => {
    expect(await losing(/throttle:v1/, site.count)).toBe(2);
  });
});
