import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { Readable } from 'node:stream';
import { jest } from '@jest/globals';
import { abort, redirect, request, session, view } from 'phenomine';
import { DB, Schema } from 'phenomine/database';
import { connectionsFile, createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { bootErrorsOf, bootWith } from '../../support/http.js';
import { describeRedis, ownRedis } from '../../support/redis.js';
import { serveSessions } from '../../support/sessions.js';

const HOUR = 3_600_000;
const STORED = JSON.parse(readFileSync(new URL('../formats/fixtures/samples/sessions.json', import.meta.url), 'utf8'));
const STORED_VALUES = { user: { id: 7, name: 'Zoë' }, status: 'Saved' };
const FILES = {
  'resources/views/layout.njk': `{{ flash('status') }}|{{ session('user', 'guest') }}|{% block body %}{% endblock %}`,
  'resources/views/page.njk': `{% extends "layout" %}{% block body %}{% for item in items %}{{ item }}{% endfor %}{% endblock %}`,
  'resources/views/chosen.njk': '{% include name %}',
  'resources/views/plain.njk': 'plain',
  'resources/views/errors/default.njk': '{% extends "layout" %}{% block body %}{{ status }}{% endblock %}',
  'app/controllers/visit-controller.ts': `import { Get, Session } from 'phenomine';
export class VisitController { @Get('/user') user(session: Session) { return session.get('user'); } }`,
};
const all = () => session().all();
const idOf = ({ cookie }) => cookie.split('=')[1];
const hashOf = (id) => createHash('sha256').update(id).digest('hex');

function pass(milliseconds) {
  const now = Date.now() + milliseconds;
  jest.spyOn(Date, 'now').mockReturnValue(now);
}
afterEach(() => jest.restoreAllMocks());

async function signedIn(site) {
  const visitor = site.visitor();
  await visitor.run(() => session().put('user', 'ann'));
  return visitor;
}

/** Starts a request that loads its session. It does `rest` and ends when the returned function is called. */
function held(visitor, rest) {
  return new Promise<() => Promise<any>>((started) => {
    const answer = visitor.run(async () => {
      await all();
      await new Promise((resume) =>
        started(() => {
          resume(undefined);
          return answer;
        }),
      );
      rest();
    });
  });
}

function everyStore(site) {
  it('keeps values between requests, for one visitor only', async () => {
    const visitor = await signedIn(site());
    const cart = { items: [1, 'é😀\u0000\ud800', null], open: false };
    await visitor.run(() => {
      for (const key of ['cart', '__proto__', 'gone', 'once']) session().put(key, cart);
      session().put('nothing', null);
    });
    const seen = await visitor.read(async () => {
      session().forget('gone');
      (await session().get('cart')).items.pop();
      const reads = [session().pull('once'), session().get('__proto__'), session().get('gone', 5)];
      return Promise.all([...reads, session().get('nothing', 5), session().has('nothing'), session().has('toString')]);
    });
    expect(seen).toEqual([cart, cart, 5, null, true, false]);
    expect(await visitor.read(async () => Object.keys(await all()))).toEqual(['user', 'cart', '__proto__', 'nothing']);
    expect(await visitor.read(() => session().get('cart'))).toEqual(cart);
    expect(await site().text('/user', { cookie: visitor.cookie })).toBe('ann');
    expect(await site().visitor().read(all)).toEqual({});
  });

  it('keeps flash data until the next request that uses the session', async () => {
    const visitor = await signedIn(site());
    await visitor.run(() => redirect('/').with('status', '<Saved>'));
    for (const action of [() => 'text', () => view('plain'), () => abort(404)]) {
      const { headers } = await visitor.run(action);
      expect([headers['set-cookie'], headers['cache-control']]).toEqual([undefined, undefined]);
    }
    await visitor.run(() => session().reflash());
    const page = () => view('page', { items: new Set([1, 2]).values() });
    expect((await visitor.run(page)).text).toBe('&lt;Saved&gt;|ann|12');
    expect((await visitor.run(() => view('chosen', { name: 'layout' }))).text).toBe('|ann|');
  });

  it('saves when the action fails, and renders the error page', async () => {
    const visitor = await signedIn(site());
    const failing = () => {
      session().put('tried', true);
      return abort(403);
    };
    expect((await visitor.run(failing, { headers: { accept: 'text/html' } })).text).toMatch(/\|403$/);
    expect(await visitor.read(all)).toEqual({ user: 'ann', tried: true });
  });

  it('lasts while it is used, and no longer', async () => {
    const visitor = await signedIn(site());
    expect((await visitor.run(all)).headers['set-cookie']).toBeUndefined();
    for (let round = 0; round < 2; round++) {
      pass(1.5 * HOUR);
      expect(await visitor.read(all)).toEqual({ user: 'ann' });
    }
    pass(2 * HOUR);
    expect(await visitor.read(all)).toEqual({});
  });

  it('regenerates and invalidates', async () => {
    const visitor = await signedIn(site());
    const first = visitor.cookie;
    await visitor.run(() => session().regenerate());
    expect(visitor.cookie).not.toBe(first);
    expect(await visitor.read(all)).toEqual({ user: 'ann' });
    await visitor.run(() => {
      session().put('early', 1);
      session().invalidate();
      return redirect('/').with('status', 'Bye');
    });
    expect(await visitor.read(all)).toEqual({ status: 'Bye' });
    await visitor.run(() => session().invalidate());
    expect(visitor.cookie).toBe('');
  });

  it('takes a changed or invented cookie for no session, and never adopts it', async () => {
    const id = idOf(await signedIn(site()));
    for (const value of [id.slice(0, 9) + (id[9] === 'a' ? 'b' : 'a') + id.slice(10), 'a'.repeat(43), '%zz', 'v1.']) {
      const visitor = site().visitor(`phenomine_session=${value}`);
      expect(await visitor.read(all)).toEqual({});
      await visitor.run(() => session().put('a', 1));
      expect(idOf(visitor)).not.toBe(value);
    }
  });
}

function everyServer(site) {
  everyStore(site);

  it('keeps the changes of concurrent requests', async () => {
    const visitor = await signedIn(site());
    const keys = 'abcdefgh'.split('');
    const requests = await Promise.all(keys.map((key) => held(visitor, () => session().put(key, 1))));
    await Promise.all(requests.map((finish) => finish()));
    expect(Object.keys(await visitor.read(all)).sort()).toEqual([...keys, 'user']);
  });

  it('clears only the flash data that a slow request saw', async () => {
    const visitor = await signedIn(site());
    await visitor.run(() => session().flash('status', 'first'));
    const finish = await held(visitor, () => {});
    await visitor.run(() => session().flash('status', 'second'));
    await finish();
    expect(await visitor.read(all)).toEqual({ user: 'ann', status: 'second' });
  });

  it.each(['invalidate', 'regenerate'])('leaves an id dead after %s, though a request still runs', async (method) => {
    const visitor = await signedIn(site());
    const stale = site().visitor(visitor.cookie);
    const finish = await held(stale, () => session().put('user', 'ann'));
    await visitor.run(() => session()[method]());
    site().app.logs.length = 0;
    expect((await finish()).headers['set-cookie']).toBeUndefined();
    expect(await stale.read(all)).toEqual({});
    expect(site().logged()).toContain('its changes were not saved');
  });
}

describe('the cookie store', () => {
  let site;
  beforeAll(async () => {
    site = await serveSessions({ files: FILES });
  });
  everyStore(() => site);

  it.each(['cookie', 'compressedCookie'])('opens a %s of format 1', async (name) => {
    expect(await site.visitor(`phenomine_session=${STORED[name]}`).read(all)).toMatchObject(STORED_VALUES);
  });

  it('refuses a session that is too large, and keeps the previous one', async () => {
    const visitor = await signedIn(site);
    const noise = Array.from({ length: 200 }, (_, index) => hashOf(String(index))).join('');
    const action = () => {
      session().put('noise', noise);
      return redirect('/').with('status', 'Saved');
    };
    const { status, text, headers } = await visitor.run(action, { headers: { accept: 'text/html' } });
    expect([status, text, headers['set-cookie'], headers.location]).toEqual([500, '|ann|500', undefined, undefined]);
    expect(site.logged()).toMatch(/a cookie of \d+ bytes, and browsers keep 4096[^]*SESSION_DRIVER/);
    expect(await visitor.read(all)).toEqual({ user: 'ann' });
  });

  it("is empty under another application's key, or none; writing needs one", async () => {
    const { cookie } = await signedIn(site);
    const other = await serveSessions({ env: { APP_KEY: `base64:${Buffer.alloc(32, 8).toString('base64')}` } });
    expect(await other.visitor(cookie).read(all)).toEqual({});
    const keyless = await serveSessions({ files: FILES, env: { APP_KEY: '' } });
    expect((await keyless.visitor(cookie).run(() => view('page'))).text).toBe('|guest|');
    expect((await keyless.visitor().run(() => session().put('a', 1))).status).toBe(500);
    expect(keyless.logged()).toContain('key:generate');
  });

  it('refuses at put() what JSON cannot hold', async () => {
    const circular = { list: [] };
    circular.list.push(circular);
    const cases = [
      [{ at: new Date() }, '"x.at": it is an instance of Date'],
      [undefined, '"x": it is undefined'],
      [[1, NaN], '"x.1": it is NaN'],
      [1n, 'a bigint'],
      [new Map(), 'an instance of Map'],
      [Promise.resolve(), 'an instance of Promise'],
      [circular, '"x.list.0": it is circular'],
    ];
    const { status } = await site.visitor().run(() => {
      for (const [value, message] of cases) expect(() => session().put('x', value)).toThrow(message);
    });
    expect(status).toBe(204);
  });

  it.each([
    [
      'after the headers',
      () => {
        request().ctx.res.end();
        session().put('a', 1);
      },
    ],
    [
      'before headers that the action sends',
      () => {
        session().put('a', 1);
        request().ctx.res.end();
      },
    ],
    [
      'in a streamed body',
      (injected = session()) =>
        new Readable({
          read() {
            injected.put('a', 1);
            this.push(null);
          },
        }),
    ],
  ])('reports a write %s', async (_, action) => {
    site.app.logs.length = 0;
    await site.visitor().run(action);
    expect(site.logged()).toContain('a change to the session cannot be saved');
  });

  it('keeps what depends on the session from shared caches', async () => {
    const page = () => view('page').header('Cache-Control', 'public, s-maxage=600, max-age=60');
    const { headers } = await site.visitor().run(page);
    expect(headers).toMatchObject({ 'cache-control': 'private, max-age=60', vary: 'Cookie' });
    expect(headers['set-cookie']).toBeUndefined();
    expect((await site.visitor().run(all)).headers['cache-control']).toBe('private, no-cache');
  });

  it('sets safe flags, and those of the config', async () => {
    const flagsOf = async (from) => (await from.visitor().run(() => session().put('a', 1))).headers['set-cookie'][0];
    expect(await flagsOf(site)).toMatch(/^phenomine_session=v1[^;]+; path=\/; expires=[^;]+; samesite=lax; httponly$/);
    const files = { 'config/session.ts': `export default { cookie: { name: 'shop', sameSite: 'strict' } };` };
    const secure = await serveSessions({ files, env: { APP_URL: 'https://shop.example' } });
    expect(await flagsOf(secure)).toMatch(/^shop=.*samesite=strict; secure; httponly$/);
  });
});

describeEngines((engine) => {
  let site, settings;
  const sql = (text) => directSql(settings, text);
  const serve = (files = {}) => {
    const main = engine === 'sqlite' ? settings : { ...settings, poolSize: 1 };
    const allFiles = { ...FILES, 'config/database.ts': connectionsFile({ main }), ...files };
    return serveSessions({ files: allFiles, env: { SESSION_DRIVER: 'database', APP_KEY: '' } });
  };
  beforeAll(async () => {
    settings = await createDatabase(engine);
    site = await serve();
  });
  everyServer(() => site);

  it('opens a row of format 1, by the hash of its id', async () => {
    await signedIn(site);
    await sql(`insert into phenomine_sessions values ('${STORED.key}', 3, '${STORED.payload}', 4102444800000)`);
    expect(await site.visitor(`phenomine_session=${STORED.id}`).read(all)).toEqual(STORED_VALUES);
  });

  it('sweeps expired rows', async () => {
    await signedIn(site);
    pass(100 * HOUR);
    const visitor = await signedIn(site);
    expect(await sql('select id from phenomine_sessions')).toEqual([{ id: hashOf(idOf(visitor)) }]);
  });

  it("stays out of the action's transaction", async () => {
    const visitor = await signedIn(site);
    const work = async () => {
      session().put('copy', await session().get('user'));
      return abort(409);
    };
    expect((await visitor.run(() => DB.transaction(work))).status).toBe(409);
    expect(await visitor.read(all)).toEqual({ user: 'ann', copy: 'ann' });
  });

  it('creates its table again, also from two applications at once', async () => {
    const second = await serve();
    await sql('drop table if exists phenomine_sessions');
    const visitors = await Promise.all([site, second, site].map(signedIn));
    for (const visitor of visitors) expect(await visitor.read(all)).toEqual({ user: 'ann' });
  });

  it("leaves a table of the application's alone", async () => {
    const other = await serve({ 'config/session.ts': `export default { table: 'talks' };` });
    await other.app.run(() => Schema.create('talks', (table) => void table.bigInteger('expires_at')));
    await sql('insert into talks values (1)');
    expect((await other.visitor().run(() => session().put('a', 1))).status).toBe(500);
    expect(other.logged()).toMatch(/was not made by Phenomine[^]*session\.table/);
    expect(await sql('select * from talks')).toHaveLength(1);
  });
});

describeEngines(() => {
  it('gives the remedy when it may not create its table', async () => {
    const main = await createDatabase('pgsql');
    await directSql(main, 'drop schema public');
    const files = { 'config/database.ts': connectionsFile({ main }) };
    const site = await serveSessions({ files, env: { SESSION_DRIVER: 'database' } });
    expect((await site.visitor().run(() => session().put('a', 1))).status).toBe(500);
    expect(site.logged()).toMatch(/is missing, and could not be created[^]*in a migration/);
  });
}, ['pgsql']);

describeRedis('the redis store', () => {
  let site, redis;
  const nameOf = (key) => `${redis.env.REDIS_PREFIX}session:${key}`;
  beforeAll(async () => {
    redis = ownRedis();
    site = await serveSessions({ files: FILES, env: { SESSION_DRIVER: 'redis', ...redis.env } });
  });
  everyServer(() => site);

  it('keeps the data out of the log when Redis refuses it', async () => {
    await redis.client.hset(nameOf(STORED.key), { revision: 3, payload: STORED.payload });
    const { status } = await site.visitor(`phenomine_session=${STORED.id}`).run(async () => {
      await session().all();
      await redis.client.set(nameOf(STORED.key), 'no hash');
      session().put('address', 'Privet Drive');
    });
    await redis.client.del(nameOf(STORED.key));
    expect([status, site.logged()]).toEqual([500, expect.stringContaining('WRONGTYPE')]);
    expect(site.logged()).not.toContain('Privet');
  });

  it('opens a hash of format 1', async () => {
    await redis.client.hset(nameOf(STORED.key), { revision: 3, payload: STORED.payload });
    expect(await site.visitor(`phenomine_session=${STORED.id}`).read(all)).toEqual(STORED_VALUES);
  });

  it('lets Redis drop an expired session', async () => {
    const left = await redis.client.pttl(nameOf(hashOf(idOf(await signedIn(site)))));
    expect(left / HOUR).toBeCloseTo(2, 1);
  });
});

it.each(['redis', 'database'])('fails only what uses the session while the %s store is down', async (driver) => {
  let attempts = 0;
  const server = createServer((socket) => {
    attempts++;
    socket.resetAndDestroy();
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const address = `127.0.0.1:${server.address().port}`;
  const main = { driver: 'pgsql', url: `postgres://nobody@${address}/none` };
  const site = await serveSessions({
    files: { ...FILES, 'config/database.ts': connectionsFile({ main }) },
    env: { SESSION_DRIVER: driver, REDIS_URL: `redis://${address}` },
  });
  try {
    const visitor = site.visitor(`phenomine_session=${STORED.id}`);
    expect([(await visitor.run(() => view('plain'))).text, attempts]).toEqual(['plain', 0]);
    for (const action of [all, () => view('page'), () => session().invalidate()]) {
      const { text, headers } = await visitor.run(action, { headers: { accept: 'text/html' } });
      expect([text, headers['set-cookie']]).toEqual(['|guest|500', undefined]);
    }
  } finally {
    await site.app.close();
    server.close();
  }
});

it.each([
  [`driver: 'file'`, 'Use one of: cookie, database, redis'],
  ['lifetime: 120', 'Give whole milliseconds'],
  [`cookie: { name: 'a b' }`, 'Use letters'],
  [`cookie: { domain: 'https://a.test' }`, 'without a scheme'],
  [`cookie: { secure: 'false' }`, 'true or false'],
  [`cookie: { sameSite: 'none', secure: false }`, 'only with secure'],
  [`driver: 'database', connection: 'nope'`, 'no database connection named "nope"'],
])('does not boot with %s', async (setting, message) => {
  const files = { 'config/session.ts': `export default { ${setting} };` };
  expect(await bootErrorsOf(bootWith(() => {}, { files }))).toEqual([expect.stringContaining(message)]);
});
