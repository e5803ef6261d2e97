import { createHmac } from 'node:crypto';
import * as fc from 'fast-check';
import { request, route, Route, signed } from 'phenomine';
import { Bin2Base64, Crypto, MissingKeyError } from 'phenomine/crypto';
import { serveWith } from '../../support/http.js';
import { v1 } from './fixture.js';

const WRONG = '403 The signature of this link is not valid.';

function declare() {
  const echo = () => ({ params: request().params(), query: request().query() });
  Route.group({ middleware: [signed] }, () => {
    Route.get('/invoices/{id}', echo).name('invoice');
    Route.post('/invoices/{id}', echo);
    Route.get('/receipts/{id}', echo);
    Route.group({ domain: '{team}.teams.test' }, () => void Route.get('/invoices/{id}', echo).name('team'));
  });
}

async function serve(env) {
  const server = await serveWith(declare, { env: { APP_URL: 'https://shop.example.test', ...env } });
  // As a proxy sends it on: over plain HTTP, and to another host unless one is given.
  const send = (url, headers = {}, method = 'GET') =>
    server.call(method, url.replace(/^https:\/\/[^/]+/, ''), { headers });
  const outcome = async (...args) => {
    const { status, json } = await send(...args);
    return status === 200 ? 'ok' : `${status} ${json.detail}`;
  };
  return { send, outcome };
}

describe('with a key', () => {
  let send, outcome;
  beforeAll(async () => {
    ({ send, outcome } = await serve({ APP_KEY: v1.key }));
  });
  const link = () =>
    route.signed('invoice', { id: 'é 1', note: 'a b+c', tag: ['x', 'y'], by: { name: 1 } }, { expiresIn: 60 });

  test('a link that was sent out still works, for each verb of its path', async () => {
    expect([await outcome(v1.url), await outcome(v1.url, {}, 'POST')]).toEqual(['ok', 'ok']);
  });

  test('the signature is as documented', () => {
    const key = createHmac('sha256', Bin2Base64.decode(v1.key)).update('phenomine:signing').digest();
    const hex = createHmac('sha256', key).update('v1.url\n["",["invoices","7"],[["a","1"],["b","2"]]]').digest('hex');
    expect(route.signed('invoice', { id: 7, b: 2, a: 1 })).toBe(
      `https://shop.example.test/invoices/7?b=2&a=1&signature=v1.${hex}`,
    );
  });

  test.each([
    ['spaces as +', (url) => url.replace('a%20b', 'a+b')],
    ['lower-case escapes', (url) => url.replace(/%../g, (escape) => escape.toLowerCase())],
    ['bare brackets', (url) => url.replace('%5B', '[').replace('%5D', ']')],
    ['needless escapes', (url) => url.replace('note', '%6Eote').replace('v1.', 'v1%2E')],
    ['reordered keys', (url) => url.replace(/\?(.*)&(expires=\d+)&(.*)/, '?$3&$2&$1')],
    ['a trailing slash', (url) => url.replace('?', '/?')],
  ])('it survives %s', async (_, respell) => {
    const url = link();
    expect(respell(url)).not.toBe(url);
    expect(await outcome(respell(url))).toBe('ok');
  });

  test.each([
    ['another parameter', (url) => url.replace('%201', '%202')],
    ['another route', (url) => url.replace('invoices', 'receipts')],
    ['a changed value', (url) => url.replace('%2B', '+')],
    ['an added key', (url) => `${url}&admin`],
    ['a removed key', (url) => url.replace('&tag=y', '')],
    ['a reordered list', (url) => url.replace('tag=x&tag=y', 'tag=y&tag=x')],
    ['merged keys', (url) => url.replace('&tag=y', '%26tag%3Dy')],
    ['a doubled ?', (url) => url.replace('?', '??')],
    ['a later expiry', (url) => url.replace('expires=', 'expires=9')],
    ['no expiry', (url) => url.replace(/&expires=\d+/, '')],
    ['no signature', (url) => url.replace(/&signature.*/, '')],
    ['a cut signature', (url) => url.slice(0, -1)],
    ['a signature that is not ASCII', (url) => `${url.slice(0, -1)}%C3%A9`],
    ['two signatures', (url) => url.replace(/&signature.*/, '$&$&')],
  ])('it fails with %s', async (_, change) => {
    expect(await outcome(change(link()))).toBe(WRONG);
  });

  test('an expired link says so, unless it was also changed', async () => {
    const url = route.signed('invoice', 1, { expiresAt: new Date(Date.now() - 1) });
    expect([await outcome(url), await outcome(`${url}&a=1`)]).toEqual(['403 This link has expired.', WRONG]);
  });

  test('expiresIn counts seconds', () => {
    const expires = new URL(route.signed('invoice', 1, { expiresIn: 3600 })).searchParams.get('expires');
    expect(Number(expires) - Date.now() / 1000).toBeCloseTo(3600, -2);
  });

  test('the host counts on a domain route', async () => {
    const url = route.signed('team', ['red', 1]);
    const hosts = ['red.teams.test', 'RED.teams.test:8080', 'blue.teams.test', 'shop.example.test'];
    expect(await Promise.all(hosts.map((host) => outcome(url, { host })))).toEqual(['ok', 'ok', WRONG, WRONG]);
    expect(await outcome(route.signed('invoice', 1), { host: 'red.teams.test' })).toBe(WRONG);
  });

  test('any values arrive as they were signed, and anything added is a 403', async () => {
    const text = fc.string({ unit: fc.constantFrom(...Array.from('a1 +&=%?#/;é🌍')), minLength: 1 });
    const noise = fc.string({ unit: fc.constantFrom(...Array.from('aF0%&=[]+?')) });
    await fc.assert(
      fc.property(text, text, noise, async (id, note, added) => {
        const url = route.signed('invoice', { id, note });
        expect((await send(url)).json).toMatchObject({ params: { id }, query: { note } });
        expect((await send(`${url}&x${added}`)).status).toBe(403);
      }),
      { seed: 9, numRuns: 50 },
    );
  });

  test.each([
    [[{ id: 1, expires: 5 }], 'another name'],
    [[{ id: 1, signature: { a: 1 } }], 'another name'],
    [[{ id: 1, expiresIn: 60 }], 'It comes third'],
    ...[
      {},
      60,
      { expiresIn: '1h' },
      { expiresIn: 0 },
      { expiresIn: Infinity },
      { expiresAt: new Date('') },
      { expiresIn: 1, expiresAt: new Date() },
    ].map((expiry) => [[1, expiry], 'expiry']),
  ])('route.signed() refuses %j', (args, message) => {
    expect(() => route.signed('invoice', ...args)).toThrow(message);
  });
});

test('a link outlives its key only while that is a previous key', async () => {
  const APP_KEY = Crypto.generateEncodedKey();
  expect(await (await serve({ APP_KEY, APP_PREVIOUS_KEYS: v1.key })).outcome(v1.url)).toBe('ok');
  expect(await (await serve({ APP_KEY })).outcome(v1.url)).toBe(WRONG);
});

test('without a key nothing is signed or let through', async () => {
  const { send } = await serve({ APP_KEY: '' });
  expect(() => route.signed('invoice', 1)).toThrow(MissingKeyError);
  expect((await send(v1.url)).status).toBe(500);
});

test('signed() is refused with its line', () => {
  expect(() => signed()).toThrow(/middleware already[^]*signed-urls\.test\.ts:\d+/);
});
