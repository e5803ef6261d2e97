import { HttpClient, Route } from 'phenomine';
import { fakeHttp } from 'phenomine/testing';
import { endTest } from '../../../dist/container/index.js';
import { bootApp, makeApp } from '../../support/apps.js';
import { serveWith } from '../../support/http.js';
import { failureOf, service } from './fixture.js';

let site, real, client;

beforeAll(async () => {
  real = await service();
  // Long enough to hang a test, were a faked retry waited for.
  client = new HttpClient({ baseUrl: real.origin, retryDelay: 600_000, maxRetryDelay: 600_000 });
  site = await serveWith(() => Route.get('/user', async () => (await client.get('/users/1')).json()));
});
beforeEach(() => {
  real.seen.length = 0;
});
afterEach(() => endTest(site.app.container));

test("answers and records a route's requests, until the test ends", async () => {
  const http = fakeHttp({ [`GET ${real.origin}/users/*`]: { json: { name: 'Ada' } } });
  expect((await site.get('/user')).json).toEqual({ name: 'Ada' });
  expect(http.requests).toMatchObject([{ method: 'GET', url: `${real.origin}/users/1`, body: '' }]);
  expect(real.seen).toEqual([]);

  await endTest(site.app.container);
  expect((await client.get('/users/1')).text()).toBe('ok');
  expect(() => http.assertNothingSent()).toThrow('not recording');
  expect(fakeHttp().requests).toEqual([]);
});

test('matches by verb, by whole URL, and by query only if asked; the latest fake first', async () => {
  fakeHttp({ '*/a?page=2': { body: 'query' }, 'POST */a': { body: 'post' }, '*/a': { body: 'a' }, '*/a.b': {} });
  fakeHttp({
    'DELETE */a': (request) => ({ body: request.json.id }),
    '*/axb': { body: 'x' },
    '*/a/*': { body: 'sub' },
  });
  const answers = [
    await client.get('/a?page=2'),
    await client.post('/a'),
    await client.get('/a?page=3'),
    await client.delete('/a', { json: { id: 'seven' } }),
    await client.get('/a/b'),
  ];
  expect(answers.map((answer) => answer.text())).toEqual(['query', 'post', 'a', 'seven', 'sub']);
});

test("goes through a list of answers, under the client's real retries and errors", async () => {
  const http = fakeHttp({
    '*/a': [{ error: 'network' }, { status: 503 }, { status: 204 }],
    '*/b': { error: 'timeout' },
  });
  expect([(await client.get('/a')).status, (await client.get('/a')).status]).toEqual([204, 204]);
  expect((await failureOf(client.post('/b'))).code).toBe('E_HTTP_TIMEOUT');
  http.assertSentTimes('*/a', 4);
});

test('refuses a stray request, and fails the test even if the application caught that', async () => {
  const http = fakeHttp({ '*/a.b': {} });
  expect((await failureOf(client.get('/a-b'))).code).toBe('E_STRAY_REQUEST');
  expect([http.requests.length, real.seen.length]).toEqual([1, 0]);
  await expect(endTest(site.app.container)).rejects.toThrow(`no answer for GET ${real.origin}/a-b`);
});

describe('after one POST', () => {
  let http;
  const cents = (amount) => (request) => request.json.cents === amount;
  beforeEach(async () => {
    http = fakeHttp({ '*': {} });
    http.assertNothingSent();
    await client.post('/charges', { json: { cents: 5 } });
  });

  test.each([
    ['assertSent', ['POST */charges', cents(5)]],
    ['assertSentTimes', ['*/charges', 1]],
    ['assertNotSent', ['GET */charges']],
    ['assertNotSent', ['*/charges', cents(6)]],
  ])('%s holds (%#)', (assertion, args) => expect(() => http[assertion](...args)).not.toThrow());

  test.each([
    ['assertSent', ['GET */charges'], /a request to GET \*\/charges\. These were sent:\n {2}POST http.*\/charges/],
    ['assertSent', ['*/charges', cents(6)], 'that passes the test'],
    ['assertSentTimes', ['*/charges', 2], '2 requests to */charges, not 1'],
    ['assertSentTimes', ['*/charges', 0], '0 requests to */charges, not 1'],
    ['assertSentTimes', ['*/charges', 1, cents(6)], 'not 0'],
    ['assertNotSent', ['POST */charges'], 'no request to POST */charges'],
    ['assertNothingSent', [], 'Expected no request.'],
    ['assertNotSent', ['/charges'], 'not a pattern'],
    ['assertSent', ['*', async () => false], 'returned no boolean'],
  ])('%s fails (%#)', (assertion, args, message) => expect(() => http[assertion](...args)).toThrow(message));
});

test.each([[{ name: 'Ada' }], [[]], [{ error: 'down' }], [404]])('refuses the answer %j', (answer) => {
  expect(() => fakeHttp({ '*': answer })).toThrow('is malformed');
});

test('leaves another application alone, and does nothing in production', async () => {
  fakeHttp();
  const app = await bootApp(makeApp(), { env: { APP_ENV: 'production' } });
  const http = app.run(() => fakeHttp({ '*': { body: 'fake' } }));
  expect((await app.run(() => client.get('/'))).text()).toBe('ok');
  expect(() => http.assertNothingSent()).toThrow('does nothing in production');
  await app.close();
});
