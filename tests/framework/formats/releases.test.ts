import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import { Auth } from 'phenomine/auth';
import { Crypto, Hash } from 'phenomine/crypto';
import { DB } from 'phenomine/database';
import { Flag } from 'phenomine/flags';
import { Queue } from 'phenomine/queue';
import { makeApp, startCli } from '../../support/apps.js';
import { describeEngines } from '../../support/engines.js';
import { describeRedis, ownRedis } from '../../support/redis.js';
import { startSmtp } from '../../support/smtp.js';
import { ACCOUNT, CENTURY, ENV, FIXTURES, inRedis, LONG_CART, makeShop, rollOuts } from './application.js';

const smtp = await startSmtp();
const SESSION = { email: ACCOUNT.email, cart: ['café'], status: 'Welcome' };
const pathOf = (url) => url.slice(ENV.APP_URL.length);

// Twenty years on, which shows that no fixture is about to expire.
beforeAll(() => {
  const now = Date.now;
  jest.spyOn(Date, 'now').mockImplementation(() => now() + CENTURY / 5);
});

describe.each(readdirSync(FIXTURES).filter((name) => /^\d/.test(name)))('what release %s stored', (release) => {
  const read = (name) => JSON.parse(readFileSync(join(FIXTURES, release, `${name}.json`), 'utf8'));

  /** Restores the engine's backup for a suite, and serves it. */
  function useRestored(engine, prepare = async () => ({})) {
    const the: any = {};
    beforeAll(async () => {
      Object.assign(the, await makeShop(engine, { ...smtp.env, ...(await prepare()) }));
      const file = join(FIXTURES, release, `${engine}.backup`);
      expect(await the.command(['db:restore', '--no-backup', '-f', file])).toMatchObject({ status: 0, stderr: '' });
      Object.assign(the, await the.serve());
      the.json = async (path, headers) => (await the.send(path, headers)).json();
      the.listed = async (line) => JSON.parse((await the.command(`${line} --json`)).stdout);
    });
    afterAll(() => the.app.close());
    return the;
  }

  function worksOffTheQueue(the) {
    test('waiting, delayed and failed tasks run, and the mail is delivered', async () => {
      smtp.reset();
      expect(await the.listed('queue:failed')).toMatchObject([
        { task: 'Note', queue: 'print', payload: 'failed', error: 'Error: Out of paper' },
      ]);
      await the.command('queue:retry --all');
      expect(await Queue.drain()).toEqual({ completed: 4, retried: 0, failed: 0 });
      expect(new Set(the.probe.runs)).toEqual(new Set([{ id: 7, tags: ['café', null] }, 'delayed', 'failed']));
      expect(smtp.received).toMatchObject([
        {
          sender: 'shop@example.test',
          recipients: [ACCOUNT.email, 'bcc@example.test'],
          subject: 'Grüße',
          text: expect.stringMatching(/^Hello\s*$/),
          attachments: [{ filename: 'a.png', content: Buffer.from([0, 255]) }],
        },
      ]);
    });
  }

  describeEngines((engine) => {
    const the = useRestored(engine);
    const { cookie, token, cursor } = read(engine);

    test('a cursor leads to a row with every value as it was', async () => {
      expect((await DB.table('users').orderBy('id').cursorPaginate({ perPage: 1, cursor })).data).toEqual([
        {
          id: 2,
          email: 'zoë@example.test',
          password: null,
          credit: '12.50',
          active: true,
          born: '2000-02-29',
          joined: new Date('2026-01-02T03:04:05.678Z'),
          tags: { list: ['é', null] },
          picture: Buffer.from([0, 255]),
        },
      ]);
    });

    test('the session, the token and the password each show the user', async () => {
      expect(await the.json('/me', { cookie })).toEqual(SESSION);
      expect(await the.json('/me', { authorization: `Bearer ${token}` })).toEqual({ email: ACCOUNT.email });
      expect(await Auth.verify(ACCOUNT.email, ACCOUNT.password)).toMatchObject({ id: 1 });
    });

    worksOffTheQueue(the);

    test('the histories say what ran and what a failure left, and are rolled back', async () => {
      expect(await the.listed('migrate:status')).toMatchObject([
        { migration: '1_users', batch: 1, status: 'ran' },
        { migration: '2_halfway', batch: 2, status: 'failed' },
      ]);
      expect((await the.command('migrate')).stderr).toMatch(/Stopped halfway.*stayed:\s+create table .notes/s);
      for (const line of ['migrate:repair --as ran', 'db:seed:rollback'])
        expect(await the.command(line)).toMatchObject({ status: 0 });
      expect(await DB.table('users').count()).toBe(0);
      await the.command('migrate:rollback');
      expect(await the.listed('migrate:status')).toMatchObject([{ status: 'ran' }, { status: 'pending' }]);
    });
  });

  describeRedis('in Redis', () => {
    const { cookie, keys } = read('redis');
    const the = useRestored('sqlite', async () => {
      const redis = ownRedis();
      for (const [key, commands] of Object.entries<string[][]>(keys)) {
        for (const [name, ...values] of commands)
          await redis.client.call(name, redis.env.REDIS_PREFIX + key, ...values);
      }
      return inRedis(redis);
    });

    test('the session shows the user', async () => {
      expect(await the.json('/me', { cookie })).toEqual(SESSION);
    });

    test('the counts of requests and of failed logins go on', async () => {
      expect((await the.send('/limited')).headers.get('x-ratelimit-remaining')).toBe('2');
      expect((await the.send('/login', {}, { email: 'zoë@example.test', password: 'wrong' })).status).toBe(429);
    });

    worksOffTheQueue(the);
  });

  describe('with a client or the application', () => {
    const the = useRestored('sqlite', async () => ({ SESSION_DRIVER: 'cookie' }));
    const values = read('values');

    test('cookies show the user', async () => {
      expect(await the.json('/me', { cookie: values.cookie })).toEqual(SESSION);
      expect(await the.json('/me', { cookie: values.compressedCookie })).toEqual({ ...SESSION, cart: LONG_CART });
    });

    test('ciphertexts, a hash and signed URLs are accepted', async () => {
      expect(Crypto.decryptString(values.text)).toBe('héllo 🌍');
      expect(Crypto.decrypt(values.value)).toEqual({ id: 7, tags: ['café', null] });
      expect(await Hash.verify(values.hash, ACCOUNT.password)).toBe(true);
      for (const url of values.urls) expect(await the.json(pathOf(url))).toEqual({ id: 7, note: 'a é' });
    });

    test('a ciphertext, a signature, a cookie or a cursor of a later version is refused', async () => {
      const later = (text) => text.replace('v1.', 'v2.');
      expect(() => Crypto.decryptString(later(values.text))).toThrow(expect.objectContaining({ code: 'E_DECRYPT' }));
      expect((await the.send(later(pathOf(values.urls[0])))).status).toBe(403);
      expect((await the.send('/me', { cookie: later(values.cookie) })).status).toBe(401);
      const [, ...rest] = JSON.parse(Buffer.from(read('sqlite').cursor, 'base64url').toString());
      const cursor = Buffer.from(JSON.stringify([2, ...rest])).toString('base64url');
      await expect(DB.table('users').orderBy('id').cursorPaginate({ cursor })).rejects.toMatchObject({
        code: 'E_INVALID_CURSOR',
      });
    });

    test('a roll-out has the same users', async () => {
      expect(await rollOuts(Flag)).toEqual(values.rollOuts);
    });
  });

  // If this fails, raise FORMAT in src/compiler/build-manifest.ts, and delete the build.json of earlier releases.
  if (readdirSync(join(FIXTURES, release)).includes('build.json')) {
    test('a build serves without its sources', async () => {
      const root = makeApp(read('build'));
      rmSync(join(root, 'phenomine.config.ts'));
      const [origin] = await startCli(root, ['start', '-p', '0'], ENV).waitFor(/http:\/\/127\.0\.0\.1:\d+/);
      expect(await (await fetch(origin + pathOf(read('values').urls[0]))).json()).toEqual({ id: 7, note: 'a é' });
    });
  }
});
