import * as fc from 'fast-check';
import { ApiResponses, HttpError, request, Route } from 'phenomine';
import { bootErrorsOf, bootWith, serveFiles, serveWith } from '../../support/http.js';

const TYPE = 'application/vnd.api+json';
const asks = { accept: TYPE };
const sends = { accept: TYPE, 'content-type': TYPE };
const ada = { id: 1, name: 'Ada' };
const resource = { type: 'users', id: '1', attributes: { name: 'Ada' } };
const responses = new ApiResponses();

let given;
let writes = 0;
function declare() {
  Route.get('/api/users/{id?}', () => responses.ok(given));
  Route.get('/keyed', () => responses.ok({ sku: 'a', id: 7 }, { type: 'products', key: 'sku' }));
  Route.get('/plain', () => ada);
  Route.post('/users', () => {
    writes++;
    return responses.created(ada, '/users/1');
  });
  Route.delete('/users', () => responses.noContent());
  Route.get('/refused', () => responses.error(402, 'No credit', 'Top up.', { code: 'credit', balance: 3n }));
  Route.post('/echo', () => ({ body: request().body() }));
  Route.any('/invalid', () => {
    throw Object.assign(new HttpError(422), { errors: { 'a/b.0': ['One', 'Two'], author: ['Three'] } });
  });
}

const apps = {};
beforeAll(async () => {
  for (const format of ['rest', 'jsonapi']) apps[format] = await serveWith(declare, { env: { API_FORMAT: format } });
});

describe('negotiation', () => {
  test.each([
    ['rest', '*/*', 'rest'],
    ['jsonapi', '*/*', 'jsonapi'],
    ['jsonapi', 'application/json, text/plain, */*', 'jsonapi'],
    ['rest', TYPE.toUpperCase(), 'jsonapi'],
    ['rest', `application/json;q=0.5, ${TYPE};q=0.6`, 'jsonapi'],
    ['jsonapi', `application/json, ${TYPE};q=0.6`, 'rest'],
    ['jsonapi', `*/*, ${TYPE};q=0`, 'rest'],
    ['rest', `${TYPE}; profile="https://a.test/x,y;z"`, 'jsonapi'],
    ['rest', `${TYPE}; charset=utf-8, ${TYPE}`, 'jsonapi'],
  ])('API_FORMAT=%s and Accept: %s give %s', async (configured, accept, format) => {
    given = ada;
    const { headers, json } = await apps[configured].get('/api/users/1', { accept });
    expect([headers['content-type'], headers.vary, json]).toEqual(
      format === 'rest' ? ['application/json; charset=utf-8', 'Accept', ada] : [TYPE, 'Accept', { data: resource }],
    );
    expect((await apps[configured].get('/_phenomine/format', { accept })).json).toEqual({ format });
  });

  test.each([
    [{ accept: `${TYPE}; charset=utf-8` }, 406],
    [{ accept: `${TYPE}; ext="https://a.test/x"` }, 406],
    [{ ...asks, 'content-type': `${TYPE}; charset=utf-8` }, 415],
    [{ ...asks, 'content-type': `${TYPE}; ext="https://a.test/x"` }, 415],
  ])('%j is refused with %d before the action runs', async (headers, status) => {
    writes = 0;
    const { json } = await apps.rest.postJson('/users', '{}', headers);
    expect([json.errors[0].status, writes]).toEqual([String(status), 0]);
  });

  test('an error is a page only if the client ranks HTML first', async () => {
    const typeFor = async (accept) => (await apps.rest.get('/none', { accept })).headers['content-type'];
    expect(await typeFor(`text/html;q=0.5, ${TYPE};profile=x`)).toBe(TYPE);
    expect(await typeFor('text/html;q=0.5, application/problem+json')).toBe('application/problem+json');
    expect(await typeFor(`text/html, ${TYPE};q=0.5`)).toMatch(/^text\/html/);
  });

  test('no header or document gives a 500', async () => {
    const pieces = fc.constantFrom(TYPE, '*/*', 'text/html', 'q', 'ext', 'profile', '0.5', ...';,="\\ '.split(''));
    const header = fc.array(pieces).map((parts) => TYPE + parts.join(''));
    const key = fc.constantFrom('data', 'attributes', 'relationships', 'meta', 'fields', 'id', '__proto__');
    const data = fc.dictionary(key, fc.anything({ key, maxDepth: 3 }));
    const property = fc.property(header, fc.oneof(header, fc.constant(TYPE)), data, async (accept, type, data) => {
      const { status } = await apps.rest.postJson('/echo', JSON.stringify({ data }), { accept, 'content-type': type });
      expect([200, 400, 406, 415]).toContain(status);
    });
    await fc.assert(property, { seed: 4, numRuns: 150 });
  });

  test('a wrong setting stops the boot', async () => {
    const env = { API_FORMAT: 'xml', URL_EXTENSION_WHITELIST: 'php' };
    expect(await bootErrorsOf(bootWith(() => {}, { env }))).toEqual([
      expect.stringContaining('rest, jsonapi'),
      expect.stringContaining('json, jsonapi, html'),
    ]);
  });
});

describe('the response factory', () => {
  test.each(['rest', 'jsonapi'])('created and noContent, and a plain object stays plain, under %s', async (format) => {
    const { call, get } = apps[format];
    expect(await call('POST', '/users')).toMatchObject({
      status: 201,
      headers: { location: '/users/1' },
      json: format === 'rest' ? ada : { data: resource },
    });
    expect(await call('DELETE', '/users')).toMatchObject({ status: 204, text: '' });
    expect((await get('/plain')).json).toEqual(ada);
  });

  test('error() is a document in either format', async () => {
    const [common, balance] = [{ title: 'No credit', detail: 'Top up.', code: 'credit' }, '3'];
    const { status, json } = await apps.rest.get('/refused');
    expect([status, json]).toEqual([402, { type: 'about:blank', status: 402, ...common, balance }]);
    expect((await apps.jsonapi.get('/refused')).json).toEqual({
      errors: [{ status: '402', ...common, meta: { balance } }],
    });
  });

  test('refuses a status or a type that cannot be', () => {
    expect(() => responses.error(200)).toThrow('from 400 to 599');
    expect(() => responses.ok(ada, { type: 'my users' })).toThrow('cannot be the type');
  });
});

describe('JSON:API documents', () => {
  const ready = { data: [{ type: 'people', id: '9' }], included: [resource], links: { self: 'https://a.test/' } };
  const model = { ...ada, password: 'x', toJSON: () => ada };
  const page = { path: '/', per_page: 1, prev_page_url: null, next_page_url: 'https://a.test/?page=2', data: [ada] };

  test.each([
    ['a list', [ada], { data: [resource] }],
    ['an empty list', [], { data: [] }],
    ['null', null, { data: null }],
    ['undefined', undefined, { data: null }],
    ['a bigint id', { ...ada, id: 1n }, { data: resource }],
    ['a model that hides a field', [model], { data: [resource] }],
    [
      'fields that cannot be attributes',
      { id: 1, type: 'admin', 'count(*)': 2, links: 3 },
      { data: { ...resource, attributes: { links: 3 }, meta: { fields: { type: 'admin', 'count(*)': 2 } } } },
    ],
    ['data with no id', { total: 3 }, { meta: { total: 3 } }],
    ['a number', 0, { meta: { value: 0 } }],
    ['rows that share an id', [ada, ada], { meta: { value: [ada, ada] } }],
    ['rows beside meta', { data: [ada], meta: { total: 1 } }, { data: [resource], meta: { total: 1 } }],
    ['a page', page, { data: [resource], links: { prev: null, next: page.next_page_url }, meta: { per_page: 1 } }],
    ['a ready resource', { ...resource, type: 'people' }, { data: { ...resource, type: 'people' } }],
    ['a ready document', ready, ready],
  ])('%s', async (_, data, document) => {
    given = data;
    expect((await apps.jsonapi.get('/api/users')).json).toEqual(document);
  });

  test('options name the type and the key', async () => {
    expect((await apps.jsonapi.get('/keyed')).json.data).toEqual({
      type: 'products',
      id: 'a',
      attributes: {},
      meta: { fields: { id: 7 } },
    });
  });
});

describe('JSON:API requests', () => {
  const relationships = {
    author: { data: { type: 'users', id: '9' } },
    tags: { data: [{ id: '2' }] },
    editor: { data: null },
  };
  const body = JSON.stringify({ data: { ...resource, relationships, meta: { fields: { type: 'admin' } } } });

  test('a resource reads as plain fields; other JSON stays as it is', async () => {
    const fields = { id: '1', name: 'Ada', type: 'admin', author: '9', tags: ['2'], editor: null };
    expect((await apps.rest.postJson('/echo', body, sends)).json.body).toEqual(fields);
    expect((await apps.rest.postJson('/echo', body)).json.body).toEqual(JSON.parse(body));
  });

  test('so does one that middleware has read already', async () => {
    const { postJson } = await serveWith((app) => {
      app.koa.use((_, next) => request().readBody().then(next));
      declare();
    });
    expect((await postJson('/echo', body, sends)).json.body.name).toBe('Ada');
  });

  test.each([{ attributes: [] }, { relationships: { author: '9' } }])('%j is a 400', async (data) => {
    expect((await apps.rest.postJson('/echo', JSON.stringify({ data }), sends)).status).toBe(400);
  });

  test('each message points at what the client sent', async () => {
    const sources = async (answer) => (await answer).json.errors.map(({ detail, source }) => [detail, source]);
    const expected = (kind, first, last) => [
      ['One', { [kind]: first }],
      ['Two', { [kind]: first }],
      ['Three', { [kind]: last }],
    ];
    const { get, postJson } = apps.jsonapi;
    expect(await sources(postJson('/invalid', body, sends))).toEqual(
      expected('pointer', '/data/attributes/a~1b/0', '/data/relationships/author'),
    );
    expect(await sources(postJson('/invalid', '{}'))).toEqual(expected('pointer', '/a~1b/0', '/author'));
    expect(await sources(get('/invalid'))).toEqual(expected('parameter', 'a/b[0]', 'author'));
  });
});

test('ApiController works with and without a constructor, and names the type', async () => {
  const { get } = await serveFiles({
    'config/api.ts': "import { defineApi } from 'phenomine'; export default defineApi({ format: 'jsonapi' });",
    'app/controllers/all.ts': `
      import { ApiController, ApiResponses, Controller, Get, singleton } from 'phenomine';
      export class BlogCategoryController extends ApiController { @Get('/a') show() { return this.ok({ id: 1 }); } }
      @Controller() export class UserShowController extends ApiController { @Get('/b') show() { return this.ok({ id: 1 }); } }
      @singleton() export class StaffController extends ApiController {
        protected resourceType = 'people';
        constructor(private readonly responses: ApiResponses) { super(); }
        @Get('/c') show() { return this.created({ id: this.responses.format }); }
        @Get('/d') other() { return this.ok({ id: 1 }, { type: 'teams' }); }
        @Get('/e') gone() { return this.error(410); }
      }`,
  });
  const answers = await Promise.all(['/a', '/b', '/c', '/d', '/e'].map((path) => get(path)));
  expect(answers.map(({ json }) => json)).toMatchObject([
    { data: { type: 'blog-categories' } },
    { data: { type: 'users' } },
    { data: { type: 'people', id: 'jsonapi' } },
    { data: { type: 'teams' } },
    { errors: [{ status: '410', title: 'Gone' }] },
  ]);
});
