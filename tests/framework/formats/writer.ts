// Writes the fixtures of this release. No part of `npm test`: fixtures/README.md says how to run it.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import { route } from 'phenomine';
import { Auth } from 'phenomine/auth';
import { Crypto, Hash } from 'phenomine/crypto';
import { DB } from 'phenomine/database';
import { Flag } from 'phenomine/flags';
import { Mail, Mailable } from 'phenomine/mail';
import { Queue } from 'phenomine/queue';
import { checkout, cli } from '../../support/apps.js';
import { ownRedis } from '../../support/redis.js';
import { ACCOUNT, CENTURY, ENV, FIXTURES, inRedis, LONG_CART, makeShop, rollOuts } from './application.js';

const folder = join(FIXTURES, JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8')).version);
// Throws if the release has its fixtures already.
mkdirSync(folder);
const save = (name, value) => writeFileSync(join(folder, name), `${JSON.stringify(value, null, 2)}\n`);

class Receipt extends Mailable {
  build() {
    const attachments = [{ filename: 'a.png', content: Buffer.from([0, 255]) }];
    return { to: ACCOUNT.email, bcc: 'bcc@example.test', subject: 'Grüße', text: 'Hello', attachments };
  }
}

/** With the clock a century ahead, since a session lasts 400 days at most. */
async function logIn(site, cart) {
  const clock = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + CENTURY);
  const answer = await site.send('/login', {}, { ...ACCOUNT, cart });
  clock.mockRestore();
  expect(answer.status).toBe(204);
  return answer.headers.get('set-cookie').split(';')[0];
}

/** Uses everything that stores on a server, and gives what a client keeps. */
async function use(shop) {
  expect((await shop.command('migrate --step')).stderr).toContain('Stopped halfway');
  // Seeding waits for a repair, and the history is to end with the failure.
  expect(await shop.command('migrate:repair --as ran')).toMatchObject({ status: 0 });
  expect(await shop.command('db:seed')).toMatchObject({ status: 0 });
  expect(await shop.command('migrate:rollback')).toMatchObject({ status: 0 });
  expect((await shop.command('migrate')).stderr).toContain('Stopped halfway');

  const site = await shop.serve();
  await Auth.setPassword({ id: 1 }, ACCOUNT.password);
  site.probe.fails = true;
  await Queue.push(site.Note, 'failed', { attempts: 1, queue: 'print' });
  expect(await Queue.drain()).toMatchObject({ failed: 1 });
  await Queue.push(site.Note, { id: 7, tags: ['café', null] });
  await Queue.push(site.Note, 'delayed', { delay: 1000 });
  await Mail.queue(new Receipt());
  const token = await Auth.issueToken({ id: 1 }, { lifetime: Infinity });
  return { site, held: { cookie: await logIn(site, ['café']), token } };
}

test.each(['sqlite', 'pgsql', 'mysql'])('%s', async (engine) => {
  const shop = await makeShop(engine);
  const { site, held } = await use(shop);
  const cursor = (await DB.table('users').orderBy('id').cursorPaginate(1)).next_cursor;
  await site.app.close();
  expect(await shop.command(['db:backup', '-f', join(folder, `${engine}.backup`)])).toMatchObject({ status: 0 });
  save(`${engine}.json`, { ...held, cursor });
});

test('redis', async () => {
  const redis = ownRedis();
  const { site } = await use(await makeShop('sqlite', inRedis(redis)));
  for (const path of ['/limited', '/limited']) await site.send(path);
  const guess = { email: 'zoë@example.test', password: 'wrong' };
  for (const body of [guess, guess]) await site.send('/login', {}, body);
  await site.app.close();

  // A login holds for the password hash that it was made with, so this one is made on the SQLite backup.
  const shop = await makeShop('sqlite', inRedis(redis));
  expect(await shop.command(['db:restore', '-f', join(folder, 'sqlite.backup')])).toMatchObject({ status: 0 });
  for (const key of await redis.keys()) if (key.includes(':session:')) await redis.client.del(key);
  const cookie = await logIn(await shop.serve(), ['café']);

  const { client, env } = redis;
  const COMMANDS = {
    string: async (key) => [['set', await client.get(key)]],
    hash: async (key) => [['hset', ...Object.entries(await client.hgetall(key)).flat()]],
    list: async (key) => [['rpush', ...(await client.lrange(key, 0, -1))]],
    set: async (key) => [['sadd', ...(await client.smembers(key))]],
    zset: async (key) => [['zadd', ...(await client.zrange(key, 0, '-1', 'WITHSCORES')).toReversed()]],
    stream: async (key) => (await client.xrange(key, '-', '+')).map((entry) => ['xadd', ...entry.flat()]),
  };
  const keys = {};
  for (const key of (await redis.keys()).sort()) {
    // A worker's pause between looks for stalled jobs lasts seconds, and would last for ever without its expiry.
    if (key.endsWith(':stalled-check')) continue;
    keys[key.slice(env.REDIS_PREFIX.length)] = await COMMANDS[await client.type(key)](key);
  }
  save('redis.json', { cookie, keys });
});

test('what only a client or the application keeps', async () => {
  const shop = await makeShop('sqlite', { SESSION_DRIVER: 'cookie' });
  expect(await shop.command(['db:restore', '-f', join(folder, 'sqlite.backup')])).toMatchObject({ status: 0 });
  const site = await shop.serve();
  const link = (expiry?) => route.signed('invoice', { id: 7, note: 'a é' }, expiry);
  save('values.json', {
    cookie: await logIn(site, ['café']),
    compressedCookie: await logIn(site, LONG_CART),
    text: Crypto.encryptString('héllo 🌍'),
    value: Crypto.encrypt({ id: 7, tags: ['café', null] }),
    hash: await Hash.make(ACCOUNT.password),
    urls: [link(), link({ expiresIn: CENTURY / 1000 })],
    rollOuts: await rollOuts(Flag),
  });
});

test('a build', async () => {
  const { root } = await makeShop('sqlite');
  // Its settings would hold the path of a temporary database.
  writeFileSync(join(root, 'config/database.ts'), "export default { connections: { main: { driver: 'sqlite' } } };");
  expect(await cli(root, ['build'], ENV)).toMatchObject({ status: 0 });
  const paths = readdirSync(join(root, 'build'), { recursive: true }).map((path) => `build/${path}`);
  const files = paths.filter((path) => statSync(join(root, path)).isFile()).sort();
  save('build.json', Object.fromEntries(files.map((path) => [path, readFileSync(join(root, path), 'utf8')])));
});
