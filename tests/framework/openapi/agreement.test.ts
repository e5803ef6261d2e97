import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import * as fc from 'fast-check';
import { bootApp, makeApp } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { client } from '../../support/http.js';
import { SHOP } from './shop.js';

const root = makeApp(SHOP);
const ORDER = { email: 'a@example.test', lines: [{ sku: 'AB-1' }] };

async function shop(env = {}) {
  const { paths, components } = JSON.parse((await command(root, 'openapi', env)).stdout);
  const origin = await (await bootApp(root, { env })).listen({ port: 0 });
  const ajv = addFormats(new Ajv2020({ strict: false }));
  const checks = new Map();
  const fits = (schema, value) => {
    if (!checks.has(schema)) checks.set(schema, ajv.compile({ ...schema, components }));
    return checks.get(schema)(value);
  };
  const { get, call } = client(origin);
  const send = (path, body, type = 'application/json') =>
    body ? call('POST', path, { body: JSON.stringify(body), headers: { 'content-type': type } }) : get(path);
  const takes = (path, body, type = 'application/json') =>
    fits(paths[path].post.requestBody.content[type].schema, body);
  return { paths, components, fits, send, takes };
}

const TEXTS = [
  '',
  'a',
  'b',
  's',
  'red',
  'a.c',
  'a.b',
  'c.a',
  'abcd',
  'abcde',
  '😀😀😀😀',
  '12',
  '-1.5',
  'true',
  '#fff',
  '09:30',
  '24:00',
];
const FORMATTED = [
  'b@example.test',
  '2024-02-29',
  '2023-02-29',
  '2024-01-01T10:00:00Z',
  '10.0.0.1',
  '1b9d6bcd-bbfd-4b2d-9b5d-ab8dfbbd4bed',
];
const LISTS = [
  [],
  ['a', 'b'],
  ['a', 'a'],
  ['1'],
  [1],
  [1, 2],
  [1, 3],
  [2, 4],
  [null],
  [[1, null]],
  [['a']],
  Array(1001).fill([]),
];
const LINES = [{ sku: 'ab' }, ...[0, 9, 10, 1.5, null].map((quantity) => ({ sku: 'AB-1', quantity }))];
const OBJECTS = [
  {},
  { a: 1 },
  { a: 0 },
  { name: 'a', parent: null, children: [{ name: 'b', parent: { name: 'c' } }] },
  { name: 'a', children: [{ name: 'b', parent: { name: 'too long' } }] },
];
const VALUES = [undefined, null, true, false, 0, 1, 2, 1.5, -2, -3, 91, ...TEXTS, ...FORMATTED, ...LISTS, ...OBJECTS];

describe('the schema of a body takes what the server takes', () => {
  let api;
  beforeAll(async () => {
    api = await shop();
  });

  async function expectAgreement(path, body) {
    const { status } = await api.send(path, body);
    expect([body, status < 300 ? 'taken' : status]).toEqual([body, api.takes(path, body) ? 'taken' : 422]);
    return status < 300;
  }

  test.each([
    ['/orders', 'OrderRequest', ORDER],
    ['/rules', 'RulesRequest', {}],
  ])('for each field of %s', async (path, name, sound) => {
    const values = [...VALUES, ...LINES.map((line) => [line]), Array(4).fill(ORDER.lines[0])];
    for (const field of Object.keys(api.components.schemas[name].properties)) {
      const bodies = values.map((value) => JSON.parse(JSON.stringify({ ...sound, [field]: value })));
      const outcomes = new Set(await Promise.all(bodies.map((body) => expectAgreement(path, body))));
      expect([field, outcomes.size]).toEqual([field, field === 'extra' ? 1 : 2]);
    }
  });

  test('for fields in any combination', async () => {
    const key = fc.constantFrom('undeclared', ...Object.keys(api.components.schemas.OrderRequest.properties));
    const changes = fc.dictionary(key, fc.constantFrom(...VALUES.slice(1)), { maxKeys: 3 });
    for (const change of await fc.sample(changes, { seed: 1, numRuns: 100 }))
      await expectAgreement('/orders', { ...ORDER, ...change });
  });

  test('with a confirmation, a condition, a flag on a pattern, and a file that JSON cannot hold', async () => {
    const account = { password: 'a', password_confirmation: 'a' };
    const bodies = [account, { ...account, company: 'x', word: 'ABC' }, { password: 'a' }, { ...account, avatar: 'x' }];
    const taken = await Promise.all(bodies.map((body) => expectAgreement('/accounts', body)));
    expect(taken).toEqual([true, true, false, false]);
  });
});

test('the parameters of a query take what the server takes, blanks too', async () => {
  const { paths, fits, send } = await shop();
  const { parameters } = paths['/search'].get;
  const sound = { q: 'ab', shop: 'a', owner: 'a' };
  const changes = Object.keys(sound).flatMap((name) => [undefined, '', 'a', 'abc'].map((value) => ({ [name]: value })));
  for (const change of changes) {
    const query = JSON.parse(JSON.stringify({ ...sound, ...change }));
    const isTaken = parameters.every(({ name, required, schema }) =>
      name in query ? fits(schema, query[name]) : !required,
    );
    const { status } = await send(`/search?${new URLSearchParams(query).toString()}`);
    expect([query, status]).toEqual([query, isTaken ? 200 : 422]);
  }
});

test.each(['rest', 'jsonapi'])('in the %s format, every answer fits the response of its status', async (format) => {
  const { paths, fits, send, takes } = await shop({ API_FORMAT: format });
  const type = format === 'rest' ? 'application/json' : 'application/vnd.api+json';
  const wrap = (attributes) => (format === 'rest' ? attributes : { data: { type: 'orders', attributes } });
  expect([ORDER, {}].map((fields) => takes('/orders', wrap(fields), type))).toEqual([true, false]);

  for (const [status, path, url, body, sentAs = type] of [
    [200, '/orders', '/orders'],
    [200, '/orders/totals', '/orders/totals'],
    [200, '/orders/{id}', '/orders/1'],
    [404, '/orders/{id}', '/orders/2'],
    [201, '/orders', '/orders', wrap(ORDER)],
    [422, '/orders', '/orders', wrap({})],
    [413, '/orders', '/orders', wrap({ email: 'a'.repeat(2 ** 20) })],
    [415, '/orders', '/orders', ORDER, 'text/plain'],
    [401, '/me/either', '/me/either'],
    [401, '/me/unguarded', '/me/unguarded'],
    [422, '/search', '/search'],
    [404, '/reports/{kind}/{serial}', '/reports/year/1'],
  ]) {
    const response = await send(url, body, sentAs);
    const { content } = paths[path][body ? 'post' : 'get'].responses[status];
    const sent = response.headers['content-type'].split(';')[0];
    expect([url, response.status, Object.keys(content)]).toEqual([url, status, [sent]]);
    const answer = response.json;
    expect([answer, fits(content[sent].schema, answer), fits(content[sent].schema, {})]).toEqual([answer, true, false]);
  }
});
