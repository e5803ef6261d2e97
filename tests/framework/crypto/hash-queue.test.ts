import { execFileSync } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { get } from 'node:http';
import { join } from 'node:path';
import { Route } from 'phenomine';
import { Hash } from 'phenomine/crypto';
import { tempFolder } from '../../support/apps.js';
import { serveWith } from '../../support/http.js';
import { until } from '../../support/waiting.js';

let site, events, release;

beforeAll(async () => {
  async function logIn(name) {
    const hashing = Hash.verify(undefined, 'secret');
    events.push(`${name} asked`);
    await hashing.then(
      () => events.push(`${name} hashed`),
      (error) => {
        events.push(`${name} got ${error.status}`);
        throw error;
      },
    );
  }
  const declare = () => {
    Route.get('/{name}', logIn);
    Route.get('/list/{name}', async (name) => void (await Promise.all(Array(20).fill(name).map(logIn))));
  };
  site = await serveWith(declare, { env: { HASH_CONCURRENCY: '1', HASH_MAX_WAITING: '2', HASH_MEMORY: '8' } });
});

// No hash can finish while every thread of the pool waits to open a pipe.
beforeEach(() => {
  events = [];
  const pipe = join(tempFolder(), 'pipe');
  execFileSync('mkfifo', [pipe]);
  const readers = Array.from({ length: Number(process.env.UV_THREADPOOL_SIZE ?? 4) }, () => open(pipe));
  const first = Hash.make('takes the only turn');
  release = async () => {
    release = () => {};
    const writer = openSync(pipe, 'r+');
    for (const reader of await Promise.all(readers)) await reader.close();
    closeSync(writer);
    await first;
  };
});
afterEach(() => release());

/** Resolves once the request has asked for its hash. */
async function ask(name, prefix = '') {
  const outgoing = get(`${site.origin}${prefix}/${name}`, { agent: false });
  const answer = new Promise<any>((resolve) =>
    outgoing.on('response', (incoming) => resolve(incoming.resume())).on('error', resolve),
  );
  await until(() => events.includes(`${name} asked`));
  return { answer, leave: () => outgoing.destroy() };
}

test('a waiter whose client has left is dropped, and its place is free', async () => {
  const [gone, staying] = [await ask('a'), await ask('b')];
  gone.leave();
  await until(() => events.includes('a got 499'));
  const next = await ask('c');
  await release();
  expect([(await staying.answer).statusCode, (await next.answer).statusCode]).toEqual([204, 204]);
  expect(events.filter((event) => event.endsWith('hashed'))).toEqual(['b hashed', 'c hashed']);
  expect(site.app.logs.join()).not.toContain('ERROR');
});

test('a request beyond hashing.maxWaiting gets 503 at once', async () => {
  const waiting = [await ask('a'), await ask('b')];
  const { status, headers, json } = await site.get('/c');
  expect([status, headers['retry-after'], json.detail]).toEqual([503, '5', expect.stringContaining('maxWaiting')]);
  await release();
  for (const { answer } of waiting) expect((await answer).statusCode).toBe(204);
  expect(await site.status('/c')).toBe(204);
});

test("one request's list counts once, and work outside a request not at all", async () => {
  const seeding = Array.from({ length: 20 }, () => Hash.make('secret'));
  const waiting = [await ask('a', '/list'), await ask('b')];
  await release();
  for (const { answer } of waiting) expect((await answer).statusCode).toBe(204);
  expect(new Set(await Promise.all(seeding)).size).toBe(20);
});
