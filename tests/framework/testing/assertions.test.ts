import { DB } from 'phenomine/database';
import { testApp } from 'phenomine/testing';
import { failureOf, makeShop } from './fixture.js';

const app = testApp({ root: makeShop() });

const JSON_API = { accept: 'application/vnd.api+json', 'content-type': 'application/vnd.api+json' };
const short = { name: 'A', email: 'a@example.test' };
const REQUESTS = {
  valid: () => app.submit('/signup', { ...short, name: 'Ada' }),
  json: () => app.post('/signup', short),
  jsonApi: () => app.post('/signup', { data: { type: 'users', attributes: short } }, { headers: JSON_API }),
  form: () => app.submit('/signup', short),
  formWithoutReferrer: () => app.submit('/signup', short, { headers: { referer: '' } }),
  followed: () => app.submit('/signup', short, { headers: { referer: `${app.origin}/page` } }).followRedirects(),
  nested: () => app.submit('/tags'),
  manual: () => app.submit('/manual'),
};
const send = (request) => (REQUESTS[request] ?? (() => app.get(request)))();

const STATUSES = {
  assertOk: 200,
  assertCreated: 201,
  assertNoContent: 204,
  assertUnauthorized: 401,
  assertForbidden: 403,
  assertNotFound: 404,
  assertNotAcceptable: 406,
  assertUnprocessableEntity: 422,
};

// The assertion, a request, its arguments, and for one that must fail, part of the message.
const CASES: any[][] = [
  ...Object.entries(STATUSES).flatMap(([name, status]) => [
    [name, `/status/${status}`, []],
    [name, '/status/202', [], `Expected the status ${status}`],
  ]),
  ['assertStatusCode', '/status/418', [418]],
  ['assertStatusCode', '/text', [418], 'but it is 200 OK'],
  ['assertStatus', '/status/418', [418]],
  ['assertStatus', '/text', [418], 'but it is 200 OK'],
  ['assertOk', '/text', [201], 'takes 0 arguments'],
  ['assertRedirect', '/to?url=/text', []],
  ['assertRedirect', '/to?url=/text', ['/text']],
  ['assertRedirect', '/to?url=https://other.test/a', ['https://other.test/a']],
  ['assertRedirect', '/to?url=https://other.test/a', ['/a'], "Received: 'https://other.test/a'"],
  ['assertRedirect', '/text', [], 'Expected a redirect'],

  ['assertBodyContains', '/text', [['one', 'two']]],
  ['assertBodyContains', '/text', [['one', 'three']], "to contain 'three'."],
  ['assertBodyContains', '/text', [[]], 'needs text'],
  ['assertBodyMissing', '/text', ['three']],
  ['assertBodyMissing', '/text', [['three', 'two']], "not to contain 'two'."],
  ['assertBodyMissing', '/text', [undefined], 'needs text'],
  ['assertSee', '/page', ['<Ada> & "co"']],
  ['assertSee', '/page', ['<h1>'], "to contain '<h1>'"],
  ['assertDontSee', '/page', ['Bo']],
  ['assertDontSee', '/page', ['Bo', 'Ada'], "would ignore 'Ada'"],
  ['assertDontSee', '/page', ['<Ada>'], 'not to contain'],
  ['assertDontSee', '/page', ['<h1>'], 'not to contain'],

  ['assertHeaders', '/text', [{ 'x-COLOUR': 'red' }]],
  ['assertHeaders', '/text', [{ 'X-Colour': 're' }], "Expected: 're'\nReceived: 'red'"],
  ['assertHeaders', '/text', [{ 'X-Size': undefined }], 'Received: nothing'],
  ['assertHeaderIsMissing', '/text', ['X-Size']],
  ['assertHeaderIsMissing', '/text', ['X-Colour'], "but it is 'red'"],
  ['assertHeadersMissing', '/text', [['X-Size', 'X-Age']]],
  ['assertHeadersMissing', '/text', [['X-Size', 'X-Colour']], 'no header X-Colour'],
  ['assertIsJson', '/json', []],
  ['assertIsJson', '/denied', []],
  ['assertIsJson', '/text', [], 'the content type is text/plain'],
  ['assertIsHtml', '/page', []],
  ['assertIsHtml', '/json', [], 'Expected HTML'],
  ['assertIsPlainText', '/text', []],
  ['assertIsPlainText', '/page', [], 'Expected plain text'],

  ['assertJsonPath', '/json', ['data.0.name', 'Ada']],
  ['assertJsonPath', '/json', ['at', new Date(0)]],
  ['assertJsonPath', '/json', ['a.b', null]],
  ['assertJsonPath', '/json', ['total', '2'], "Expected: '2'\nReceived: 2"],
  ['assertJsonPath', '/json', ['data.1', { id: 2 }], "+   name: 'Bo'"],
  ['assertJsonPath', '/json', ['data.length', 2], 'nothing at "data.length"'],
  ['assertJsonPath', '/json', ['data.1', { id: 2, name: 'Bo', age: undefined }], 'undefined for "age"'],
  ['assertJsonPath', '/text', ['a', 1], 'not JSON'],
  ['assertJsonPathNotEquals', '/json', ['total', 3]],
  ['assertJsonPathNotEquals', '/json', ['total', 2], 'should not be 2'],
  ['assertJsonPathNotEquals', '/json', ['totl', 3], 'nothing at "totl"'],
  ['assertJsonPath', '/json', ['a.b', NaN], 'given NaN'],
  ['assertJsonPathNotEquals', '/json', ['total', Promise.resolve(2)], 'which JSON cannot hold'],
  ['assertJsonMissingPath', '/json', ['data.*.name'], 'such as data.0.name'],
  ['assertJsonMissingPath', '/json', ['data[0].name'], 'such as data.0.name'],
  ['assertJsonMissingPath', '/json', ['data.1.tags']],
  ['assertJsonMissingPath', '/json', ['a.b'], 'the JSON has null'],
  ['assertJsonContains', '/json', [{ total: 2, data: [{ id: 1 }, { id: 2 }] }]],
  ['assertJsonContains', '/json', [{ name: 'Bo' }, 'data.1']],
  ['assertJsonContains', '/json', [{ name: 'Bo' }, 'data.0'], "-   name: 'Bo'"],
  ['assertJsonContains', '/json', [{ data: [{ id: 1 }] }], 'differs'],
  ['assertJsonContains', '/json', [{}], 'needs an object with a key'],
  ['assertJsonDoesNotContain', '/json', [{ total: 3, name: 'Ada' }]],
  ['assertJsonDoesNotContain', '/json', [{ id: 9, name: 'Ada' }, 'data.0'], "not contain { name: 'Ada' }"],
  ['assertJsonDoesNotContain', '/json', [{ name: 'Cy' }, 'data']],
  ['assertJsonDoesNotContain', '/json', [{ name: 'Bo' }, 'data'], "not contain { name: 'Bo' }"],
  ['assertJsonDoesNotContain', '/json', [[{ name: 'Bo' }], 'data'], "not contain [ { name: 'Bo' } ]"],
  ['assertJsonDoesNotContain', '/json', [['y'], 'data.0.tags']],
  ['assertJsonDoesNotContain', '/json', [['y', 'x'], 'data.0.tags'], "not contain [ 'x' ]"],
  ['assertJsonDoesNotContain', '/json', [{ a: 1 }, 'total'], 'has no items'],
  ['assertJsonContains', '/json', [{ data: [{}, {}] }], 'differs'],
  ['assertJsonContains', '/json', [{ total: 2, at: () => false }], 'for "at"'],
  ['assertJsonMissingFragment', '/json', [{ name: /Bo/ }], 'given /Bo/ for "name"'],
  ['assertJsonMissingFragment', '/json', [{ name: expect.any(String) }], 'for "name"'],
  ['assertJsonStructure', '/json', [{ total: 3 }], 'keys, not values'],
  ['assertJsonFragment', '/json', [{ id: 2, name: 'Bo' }]],
  ['assertJsonFragment', '/json', [{ id: 1, name: 'Bo' }], 'No part of the JSON'],
  ['assertJsonMissingFragment', '/json', [{ id: 1, name: 'Bo' }]],
  ['assertJsonMissingFragment', '/json', [{ name: 'Bo' }], 'at "data.1" should not have'],
  ['assertJsonStructure', '/json', [['total', { data: { '*': ['id', 'name'] } }]]],
  ['assertJsonStructure', '/json', [['page', { data: { '*': ['tags'] } }]], 'lacks page, data.1.tags.'],
  ['assertJsonStructure', '/json', [{ total: { '*': ['id'] } }], 'lacks total.*.'],
  ['assertJsonCount', '/json', [4]],
  ['assertJsonCount', '/json', [2, 'data']],
  ['assertJsonCount', '/json', [3, 'data'], 'has 2 items, not 3'],
  ['assertJsonCount', '/json', [3, 'data.0.name'], 'has no items'],

  ['assertViewIs', '/page', ['page']],
  ['assertViewIs', '/page', ['home'], "Received: 'page'"],
  ['assertViewIs', '/text', ['page'], 'not a view'],
  ['assertViewHas', '/page', ['user']],
  ['assertViewHas', '/page', ['user', { id: 1, born: new Date(0) }]],
  ['assertViewHas', '/page', ['user.born', new Date(1)], 'differs at "user.born"'],
  ['assertViewHas', '/page', ['user.id', undefined], 'Expected: undefined'],
  ['assertViewHas', '/page', ['user', {}], 'differs at "user"'],
  ['assertViewHas', '/page', ['user', /Bo/], 'differs at "user"'],
  ['assertSessionMissing', 'valid', [['status']], 'such as data.0.name'],
  ['assertViewHas', '/page', ['users'], 'Its keys are: user.'],
  ['assertSessionHas', 'valid', ['status', 'Welcome']],
  ['assertSessionHas', 'valid', ['status', 'Bye'], "Received: 'Welcome'"],
  ['assertSessionHas', '/text', ['status'], 'Its keys are: none.'],
  ['assertSessionMissing', '/text', ['status']],
  ['assertSessionMissing', 'valid', ['status'], "the session has 'Welcome'"],

  ...['json', 'jsonApi', 'form', 'formWithoutReferrer', 'followed'].flatMap((request) => [
    ['assertInvalid', request, [{ name: 'too short' }]],
    ['assertInvalid', request, [['name', 'email']], 'error for "email"'],
    ['assertValid', request, ['email']],
    ['assertValid', request, [], 'name: The name is too short.'],
  ]),
  ['assertInvalid', 'manual', ['code']],
  ['assertInvalid', 'json', [{ name: 'too long' }], "Received: [ 'The name is too short.' ]"],
  ['assertInvalid', 'valid', ['name'], 'error for "name"'],
  ['assertInvalid', 'json', ['name', 'too long'], "would ignore 'too long'"],
  ['assertValid', 'nested', ['tag']],
  ['assertValid', 'nested', ['tags'], 'error for "tags.0"'],
  ['assertValid', 'valid', []],
  ['assertValid', '/boom', ['name'], 'the status is 500'],
];

const TABLE_CASES: any[][] = [
  ['assertDatabaseHas', ['flags', { active: true, note: null }]],
  ['assertDatabaseHas', ['flags', (query) => query.whereLike('note', 'o%')]],
  ['assertDatabaseHas', ['flags', { active: true, note: 'old' }], 'The nearest rows:\n  { active: true, note: null }'],
  ['assertDatabaseHas', ['flags', (query) => query.where('note', 'new')], 'The table has:'],
  ['assertDatabaseHas', ['users', { id: 1 }], 'The table is empty.'],
  ['assertDatabaseMissing', ['flags', { active: false, note: null }]],
  ['assertDatabaseMissing', ['flags', { active: false }], "but found 1.\n  { active: false, note: 'old' }"],
  ['assertDatabaseHas', ['flags', (row) => row.note === 'new'], 'added no condition'],
  ['assertDatabaseHas', ['flags', () => DB.table('flags').where('note', 'new')], 'added no condition'],
  [
    'assertDatabaseHas',
    ['flags', async (query) => void query.where('note', await Promise.resolve('new'))],
    'but found none',
  ],
  ['assertDatabaseHas', ['flags', 7], 'The criteria are 7'],
  ['assertDatabaseHas', ['flags', Promise.resolve({ note: 'new' })], 'The criteria are Promise'],
  ['assertDatabaseCount', ['flags', undefined], 'The count is undefined'],
  ['assertDatabaseCount', ['flags', 2]],
  ['assertDatabaseCount', ['flags', 1, { active: true }, { connection: 'sqlite' }]],
  ['assertDatabaseCount', ['flags', 3], 'Expected 3 rows in "flags", but found 2.'],
];

beforeAll(() =>
  DB.table('flags').insert([
    { active: true, note: null },
    { active: false, note: 'old' },
  ]),
);

async function expectOutcome(work, message) {
  if (message === undefined) return void (await work());
  const error = await failureOf(work);
  expect(error).toMatchObject({ code: 'E_ASSERTION', message: expect.stringContaining(message) });
  expect(/\n {4}at .*/.exec(error.stack)[0]).toContain('assertions.test.ts');
}

test.each(CASES.map(([name, request, args, message]) => [name, request, args, message]))(
  '%s on %s with %j: %j',
  async (name, request, args, message) => {
    const response = await send(request);
    await expectOutcome(() => response[name](...args), message);
    await expectOutcome(() => send(request)[name](...args), message);
  },
);

test.each(TABLE_CASES.map(([name, args, message]) => [name, args, message]))('%s with %j: %j', (name, args, message) =>
  expectOutcome(() => app[name](...args), message),
);

test('every assertion is shown above both passing and failing', async () => {
  const members = [await app.get('/text'), Object.getPrototypeOf(app)].flatMap(Object.getOwnPropertyNames);
  const assertions = new Set(members.filter((name) => name.startsWith('assert')));
  const shown = (fails) => {
    const rows = [...CASES, ...TABLE_CASES].filter((row) => (typeof row.at(-1) === 'string') === fails);
    return new Set(rows.map(([name]) => name));
  };
  expect([shown(true), shown(false)]).toEqual([assertions, assertions]);
});

test("a failure shows the server's exception, where it was thrown, and its cause", async () => {
  const { message } = await failureOf(() => app.get('/boom').assertOk());
  expect(message).toMatch(
    /GET \/boom answered 500.*\n.*TypeError: The oven is cold\.\n.*routes\/web\.ts:2\n[^]*Caused by Error: No gas/,
  );
  expect((await failureOf(() => app.visit('/denied').assertOk())).message).toContain('Members only.');
});

test('requests made at once each show their own exception', async () => {
  const failures = await Promise.all(['/boom', '/text'].map((path) => failureOf(() => app.get(path).assertCreated())));
  expect(failures.map(({ message }) => message.includes('oven'))).toEqual([true, false]);
  expect(failures[1].message).toContain('| one two');
});

test('a chain stops at its first failure', async () => {
  const { message } = await failureOf(() => app.get('/text').assertOk().assertIsJson().assertCreated());
  expect(message).toMatch(/^Expected JSON/);
});

test('a misspelt option is refused, and not taken for the default connection', () => {
  expect(() => app.assertDatabaseMissing('users', { id: 1 }, { conection: 'audit' })).toThrow('{ connection: ');
  expect(() => app.assertDatabaseMissing('users', { id: 1 }, 'audit')).toThrow('{ connection: ');
});

test('a wrong table, column or value is an error even where no row is expected', async () => {
  const failures = [
    await failureOf(() => app.assertDatabaseMissing('flgs', { active: true })),
    await failureOf(() => app.assertDatabaseMissing('flags', { activ: true })),
    await failureOf(() => app.assertDatabaseMissing('flags', { note: undefined })),
  ];
  expect(failures.map(({ message }) => /flgs|activ\b|note/.exec(message)?.[0])).toEqual(['flgs', 'activ', 'note']);
});
