// Fails unless every kind of JSON:API answer fits the format's JSON Schema: check-json-api.js <schema path>
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import * as fc from 'fast-check';
import { compile } from './checkout.js';

const TYPE = 'application/vnd.api+json';
const [schemaFile] = process.argv.slice(2);
if (!schemaFile || !existsSync(schemaFile)) {
  console.error(`${schemaFile ? `There is no ${schemaFile}. ` : ''}Pass the path of the JSON:API schema.`);
  process.exit(2);
}

const ajv = addFormats(new Ajv2020({ strict: false }));
const validate = ajv.compile(JSON.parse(readFileSync(schemaFile, 'utf8')));
for (const bad of [
  { id: 1 },
  { data: { type: 'a', id: 1 } },
  { errors: [{ status: 404 }] },
  { meta: {}, links: { self: ' ' } },
])
  assert(!validate(bad), `The schema accepts ${JSON.stringify(bad)}, so it proves nothing.`);

compile();
const { abort, ApiResponses, Application, HttpError, Route } = await import('phenomine');
const { DB, Schema } = await import('phenomine/database');

const responses = new ApiResponses();
const row = { id: 1, name: 'Ada', born: new Date(0), tags: ['a'] };
const resource = { type: 'people', id: '9', attributes: { name: 'Grace' } };
const DATA = {
  row: () => row,
  list: () => [row, { id: 2n ** 60n }],
  empty: () => [],
  null: () => null,
  'reserved-names': () => ({ id: 'a', type: 'admin', links: [], 'count(*)': 1, _rev: 2 }),
  'no-id': () => ({ total: 3 }),
  'no-ids': () => [{ 'sum(x)': 1 }],
  'same-ids': () => [row, row],
  text: () => 'done',
  envelope: () => ({ data: [row], meta: { total: 1 } }),
  ready: () => ({
    data: { type: 'a', id: '1', relationships: { by: { data: { type: 'people', id: '9' } } } },
    included: [resource],
  }),
  page: () => DB.table('users').paginate(1),
  'empty-page': () => DB.table('users').paginate({ page: 9 }),
  'cursor-page': () => DB.table('users').cursorPaginate(1),
};

const post = (body, headers) => ({ method: 'POST', body, headers: { 'content-type': TYPE, ...headers } });
const document = JSON.stringify({ data: resource });
/** @type {[status: number, path: string, init?: { method?: string, body?: string, headers: object }][]} */
const CASES = [
  ...Object.keys(DATA).map((name) => [200, `/users/${name}`]),
  [201, '/users', post(document)],
  [400, '/users', post('{')],
  [400, '/users', post('{"data":{"attributes":1}}')],
  [400, '/users/%E0'],
  [400, '/users/cursor-page?cursor=x'],
  [402, '/custom'],
  [403, '/forbidden'],
  [404, '/none'],
  [405, '/users'],
  [406, '/users/row', { headers: { accept: `${TYPE}; charset=utf-8` } }],
  [413, '/users', post(' '.repeat(2 ** 20 + 1))],
  [415, '/users', post(document, { 'content-type': `${TYPE}; charset=utf-8` })],
  [422, '/invalid'],
  [422, '/invalid', post(document)],
  [500, '/bug'],
];

// Rows of any shape. Only a ready-made document, which these names cannot form, is the application's to get right.
const key = fc.constantFrom('id', 'type', 'data', 'value', 'name', '_x', 'a b', '');
const SAMPLES = await fc.sample(fc.anything({ key, maxDepth: 2, withBigInt: true, withDate: true }), {
  seed: 1,
  numRuns: 200,
});
CASES.push(...SAMPLES.map((_, index) => [200, `/samples/${index}`]));

globalThis.declareRoutes = () => {
  Route.get('/users/{name}', async (name) => responses.ok(await DATA[name]()));
  Route.get('/samples/{index}', (index) => responses.ok(SAMPLES[index]));
  Route.post('/users', () => responses.created(row, '/users/row'));
  Route.get('/custom', () => responses.error(402, 'No credit', 'Top up.', { code: 'credit', 'left over': 3 }));
  Route.get('/forbidden', () => abort(403, 'Not yours'));
  Route.get('/bug', () => DB.table('missing').get());
  Route.any('/invalid', () => {
    throw Object.assign(new HttpError(422), { errors: { 'a/~b.0': ['Twice', 'Twice'], '': ['Whole'] } });
  });
};

async function check(root, env, accept) {
  const app = await Application.boot({ root, env, logTo: { write() {} } });
  try {
    await Schema.create('users', (table) => table.id());
    await DB.table('users').insert([{ id: 1 }, { id: 2 }]);
    const origin = await app.listen({ port: 0 });
    for (const [status, path, init = {}] of CASES) {
      const response = await fetch(origin + path, { ...init, headers: { accept, ...init.headers } });
      const text = await response.text();
      const label = `${init.method ?? 'GET'} ${path} gave ${response.status} ${text}`;
      assert.deepEqual([response.status, response.headers.get('content-type')], [status, TYPE], label);
      assert(validate(JSON.parse(text)), `${label}\n${ajv.errorsText(validate.errors)}`);
    }
  } finally {
    await app.close();
  }
}

const root = mkdtempSync(join(tmpdir(), 'phenomine-json-api-'));
try {
  const database = { default: 'main', connections: { main: { driver: 'sqlite', database: ':memory:' } } };
  mkdirSync(join(root, 'config'));
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(root, 'config/database.js'), `export default ${JSON.stringify(database)};`);
  writeFileSync(join(root, 'phenomine.config.js'), 'export default { providers: [class { boot = declareRoutes; }] };');
  const production = {
    APP_ENV: 'production',
    APP_URL: 'https://example.test',
    APP_KEY: `base64:${btoa('k'.repeat(32))}`,
  };
  await check(root, { ...production, API_FORMAT: 'jsonapi' }, '*/*');
  await check(root, { APP_ENV: 'local', APP_DEBUG: 'true', API_FORMAT: 'rest' }, TYPE);
  console.log(`${CASES.length * 2} JSON:API documents fit the schema.`);
} finally {
  rmSync(root, { recursive: true });
}
