import { jest } from '@jest/globals';
import { Auth } from 'phenomine/auth';
import { Hash } from 'phenomine/crypto';
import { DB } from 'phenomine/database';
import { testApp } from 'phenomine/testing';
import { bootApp } from '../../support/apps.js';
import { client } from '../../support/http.js';
import { describeRedis, ownRedis } from '../../support/redis.js';
import { addUser, ageHash, makeSite, PASSWORD } from './fixture.js';

const cookieOf = (answer) => answer.headers['set-cookie'][0].split(';')[0];
const credentials = ({ email }, password = PASSWORD) => ({ email, password });

describe.each(['cookie', 'database'])('with the %s store', (SESSION_DRIVER) => {
  const app = testApp({ root: makeSite(), refreshDatabase: true, env: { SESSION_DRIVER } });
  let ada, other;
  const logInElsewhere = async (user, headers) =>
    cookieOf(await other.postJson('/login', JSON.stringify(credentials(user)), headers));
  beforeEach(async () => {
    ada = await addUser('ada');
    other = client(app.origin);
  });

  test('a browser is sent to log in, returns to its page, and logs out', async () => {
    await app.visit('/me?tab=a%20b').assertRedirect('/login');
    await app.visit('/login').assertOk();
    await app.submit('/login', credentials(ada)).assertRedirect('/me?tab=a%20b');
    await app.visit('/me').assertJsonContains(ada);
    await app.visit('/login').assertRedirect('/');
    await app.get('/login').assertForbidden();
    await app.submit('/login', credentials(ada)).assertRedirect('/');
    await app.submit('/logout').assertNoContent();
    await app.visit('/me').assertRedirect('/login');
  });

  test('a cookie from before the login is not logged in, and its data carries over', async () => {
    const before = cookieOf(await other.get('/cart'));
    const after = await logInElsewhere(ada, { cookie: before });
    expect(await other.status('/me', { cookie: before })).toBe(401);
    expect((await other.get('/cart', { cookie: after })).json).toEqual({ cart: 2 });
    const next = await logInElsewhere(await addUser('bo'), { cookie: after });
    expect((await other.get('/cart', { cookie: next })).json).toEqual({ cart: 1 });
  });

  test('only a store on the server can end a copy of the cookie at logout', async () => {
    const cookie = await logInElsewhere(ada);
    await other.postJson('/logout', '', { cookie });
    expect(await other.status('/me', { cookie })).toBe(SESSION_DRIVER === 'cookie' ? 200 : 401);
  });

  test('a new password ends every session but the one that set it', async () => {
    const cookie = await logInElsewhere(ada);
    await app.actingAs(ada).post('/password', { password: 'another one' }).assertNoContent();
    await app.get('/me').assertOk();
    expect(await other.status('/me', { cookie })).toBe(401);
    await app.post('/login', credentials(ada, 'another one')).assertRedirect('/');
    await DB.table('users').update({ password: await Hash.make('reset by hand') });
    await app.get('/me').assertUnauthorized();
  });

  test.each([PASSWORD, null])(
    'a session does not pass to a later user with the same id (password: %s)',
    async (password) => {
      const bo = await addUser('bo', password);
      await app.actingAs(bo).get('/me').assertOk();
      await DB.table('users').where('id', bo.id).delete();
      await DB.table('users').insert({
        id: bo.id,
        email: 'cy@example.test',
        password: password && (await Hash.make(password)),
      });
      await app.get('/me').assertUnauthorized();
    },
  );
});

describe('logging in', () => {
  const app = testApp({ root: makeSite(), refreshDatabase: true, env: { TRUSTED_PROXIES: '127.0.0.1' } });
  let ada;
  beforeEach(async () => {
    ada = await addUser('ada');
  });
  afterEach(() => jest.restoreAllMocks());

  test('an unknown account, or one without a password, gets the answer and the hashing of a wrong password', async () => {
    const locked = await addUser('bo', null);
    const verify = jest.spyOn(Hash, 'verify');
    const answers = [];
    for (const email of [ada.email, 'nobody@example.test', locked.email])
      answers.push((await app.post('/login', { email, password: 'wrong' }).assertUnauthorized()).getBody());
    expect(new Set(answers).size).toBe(1);
    expect(verify.mock.calls.map(([, password]) => password)).toEqual(['wrong', 'wrong', 'wrong']);
  });

  test.each([[{}], [{ email: { a: 1 }, password: PASSWORD }], [{ email: 'ada@example.test', password: [PASSWORD] }]])(
    '%j is refused',
    (body) => app.post('/login', body).assertUnauthorized(),
  );

  test('an old hash is replaced, and the login holds', async () => {
    const old = await ageHash(ada);
    await app.post('/login', credentials(ada, 'wrong')).assertUnauthorized();
    await app.assertDatabaseHas('users', { password: old });
    await app.post('/login', credentials(ada)).assertRedirect('/');
    expect(Hash.needsRehash((await DB.table('users').first()).password)).toBe(false);
    await app.get('/me').assertOk();
  });

  test('logins that rehash at once all hold', async () => {
    await ageHash(ada);
    const other = client(app.origin);
    const answers = await Promise.all([1, 2, 3].map(() => other.postJson('/login', JSON.stringify(credentials(ada)))));
    for (const answer of answers) expect(await other.status('/me', { cookie: cookieOf(answer) })).toBe(200);
  });

  test('a password that changes after it was verified gives no login', async () => {
    const user = await Auth.verify(ada.email, PASSWORD);
    await Auth.setPassword(ada, 'another one');
    await app.actingAs(user).get('/me').assertUnauthorized();
  });

  test.each(['ada@example.test', 'nobody@example.test'])(
    'guesses at %s get five turns from each address',
    async (email) => {
      const guesses = [0, 1, 2, 3, 4, 5, 6].map((n) =>
        app.post('/login', { email: n % 2 ? email.toUpperCase() : email, password: 'wrong' }),
      );
      expect((await Promise.all(guesses)).map(({ status }) => status).sort((a, b) => a - b)).toEqual([
        401, 401, 401, 401, 401, 429, 429,
      ]);
      const refused = await app.post('/login', credentials({ email })).assertStatusCode(429);
      expect(Number(refused.getHeader('Retry-After'))).toBeGreaterThan(0);
      await app
        .post('/login', { email, password: 'wrong' }, { headers: { 'x-forwarded-for': '192.0.2.1' } })
        .assertUnauthorized();
      await app.post('/login', credentials(await addUser('bo'))).assertRedirect('/');
    },
  );

  test('a success clears the count', async () => {
    for (const password of ['a', 'b', 'c', 'd', PASSWORD]) await app.post('/login', credentials(ada, password));
    await app.post('/login', credentials(ada)).assertRedirect('/');
  });

  test.each([
    ['GET', '//elsewhere.test/a', undefined, '/a'],
    ['GET', '/.//elsewhere.test/a', undefined, '/elsewhere.test/a'],
    ['GET', `/me?q=${'a'.repeat(5000)}`, undefined, '/'],
    ['POST', '/password', 'https://elsewhere.test/form', '/'],
    ['POST', '/password', 'SITE/settings?x=1', '/settings?x=1'],
  ])('the intended page stays on this site (%#)', async (method, path, referer, location) => {
    const other = client(app.origin);
    const headers = { accept: 'text/html', ...(referer && { referer: referer.replace('SITE', app.origin) }) };
    const refused = await other.call(method, path, { headers });
    expect(refused.headers.location).toBe('/login');
    const cookie = refused.headers['set-cookie'] ? cookieOf(refused) : '';
    expect((await other.postJson('/login', JSON.stringify(credentials(ada)), { cookie })).headers.location).toBe(
      location,
    );
  });
});

describeRedis('with THROTTLE_STORE=redis', () => {
  test('nodes share the count of attempts, and its clearing', async () => {
    const root = makeSite();
    const env = { ...ownRedis().env, THROTTLE_STORE: 'redis' };
    const nodes = [await bootApp(root, { env }), await bootApp(root, { env })];
    await DB.raw('create table users (id integer primary key, email text, password text)');
    const ada = await addUser('ada');
    const attempt = (n, password) => nodes[n % 2].run(() => Auth.verify(ada.email, password));
    for (const n of [0, 1, 2, 3]) await attempt(n, 'wrong');
    expect(await attempt(0, PASSWORD)).toEqual(ada);
    for (const n of [1, 2, 3, 4, 5]) expect(await attempt(n, 'wrong')).toBeUndefined();
    await expect(attempt(0, PASSWORD)).rejects.toMatchObject({ status: 429 });
  });
});
