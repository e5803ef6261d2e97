import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cli, makeApp } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { SHOP } from './shop.js';

const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const root = makeApp(SHOP);
let printed, paths, schemas;

beforeAll(async () => {
  printed = await command(root, 'openapi');
  ({
    paths,
    components: { schemas },
  } = JSON.parse(printed.stdout));
});

async function documentOf(routes, env = {}) {
  const files = { 'routes/web.ts': `import { OpenApi, Route } from 'phenomine';\n${routes}` };
  return JSON.parse((await command(makeApp(files), 'openapi', env)).stdout);
}

describe('paths', () => {
  test('are sorted, each operation has an id, and hidden, development and fallback routes are left out', () => {
    const ids = Object.entries(paths).flatMap(([path, item]) =>
      Object.entries(item).map(([verb, { operationId }]) => `${verb} ${path} ${operationId}`),
    );
    expect(ids).toEqual([
      'get / home',
      'post /accounts postAccounts',
      'get /admin/health getAdminHealth',
      'get /any/{any}/{name}.txt getAnyByAnyByNameTxt',
      'post /blog/entries postBlogEntries',
      'get /caf%C3%A9 getCafC3A9',
      'get /files/{path} getFilesByPath',
      'get /items/{id} item',
      ...['either', 'feed', 'insisting', 'join', 'unguarded'].map((name) => `get /me/${name} me.${name}`),
      'get /members getMembers',
      ...['get', 'post', 'put', 'patch', 'delete'].map((verb) => `${verb} /old ${verb}Old`),
      'get /orders orders.index',
      'post /orders orders.store',
      'get /orders/totals getOrdersTotals',
      'get /orders/{id} orders.show',
      'delete /orders/{id} orders.destroy',
      'post /photos postPhotos',
      'get /reports/{kind}/{serial} report.withoutFinal',
      'get /reports/{kind}/{serial}/{final} report',
      'post /rules postRules',
      'get /search search',
      'put /settings settings',
      'patch /settings settings.patch',
      'get /status getStatus',
      'post /wiki/entries postWikiEntries',
    ]);
  });

  test('have parameters typed by their patterns and their declarations', () => {
    const typesOf = ({ parameters }) => parameters.map(({ name, schema }) => [name, schema]);
    expect(typesOf(paths['/orders/{id}'].get)).toEqual([['id', { type: 'integer', minimum: 0 }]]);
    expect(typesOf(paths['/orders/{id}'].delete)).toEqual([['id', { type: 'number' }]]);
    expect(typesOf(paths['/reports/{kind}/{serial}/{final}'].get)).toEqual([
      ['kind', { type: 'string', enum: ['day', 'week'] }],
      ['serial', { type: 'string', pattern: '^(0|-?[1-9][0-9]*)$' }],
      ['final', { type: 'boolean' }],
    ]);
  });

  test("of a domain have APP_URL's path in their server", async () => {
    const routes = `Route.group({ domain: 'api.example.test' }, () => { Route.get('/a', () => 'a'); });`;
    const document = await documentOf(routes, { APP_URL: 'https://example.test/shop' });
    expect(document.paths['/a'].get.servers).toEqual([{ url: 'https://api.example.test/shop' }]);
  });

  test('that OpenAPI cannot tell apart are one operation, with a warning', () => {
    expect(paths['/items/{id}'].get.parameters[0].schema.anyOf).toHaveLength(2);
    const team = { url: 'https://{team}.example.test', variables: { team: { default: 'team' } } };
    expect(paths['/status'].get.servers).toEqual([{ url: '/' }, team]);
    expect(paths['/members'].get.servers).toEqual([team]);
    expect(printed.status).toBe(0);
    expect(printed.stderr).toMatch(/apart, so GET \/items\/\{id\}.*\n.*web.ts:\d+ .*\{id:num\}\n.*\{slug:alpha\}/);
  });

  test('do not depend on the order of declaration, and a name keeps its id', async () => {
    const routes = [
      `Route.get('/a-b', () => '');`,
      `Route.get('/a/b', () => '');`,
      `Route.get('/z', () => '').name('getAB');`,
      `Route.get('/x/{one:num}', () => '');`,
      `Route.get('/x/{two}', () => '');`,
    ];
    const document = await documentOf(routes.join('\n'));
    expect(JSON.stringify(await documentOf(routes.toReversed().join('\n')))).toBe(JSON.stringify(document));
    expect(['/z', '/a-b', '/a/b'].map((path) => document.paths[path].get.operationId)).toEqual([
      'getAB',
      'getAB2',
      'getAB3',
    ]);
  });

  test('take their server from APP_URL, and say in words a pattern with a flag', async () => {
    const document = await documentOf(
      `Route.group({ domain: 'api.example.test' }, () => { Route.get('/{code}', () => '').where('code', /ab/i); });`,
      { APP_URL: 'http://example.test:8080' },
    );
    expect(document.servers).toEqual([{ url: 'http://example.test:8080' }]);
    const { servers, parameters } = document.paths['/{code}'].get;
    expect(servers).toEqual([{ url: 'http://api.example.test:8080' }]);
    expect(parameters).toMatchObject([{ description: 'Must match `ab/i`.' }]);
    expect(parameters[0].schema).toEqual({ type: 'string' });
  });
});

describe('input', () => {
  test('is the query for GET', () => {
    const { parameters, requestBody } = paths['/search'].get;
    expect(requestBody).toBeUndefined();
    expect(parameters.filter(({ required }) => required).map(({ name }) => name)).toEqual(['q', 'shop', 'owner']);
    expect(parameters[1]).toMatchObject({ in: 'query', schema: { type: 'integer', minimum: 1, default: 1 } });
    expect(parameters[4]).toMatchObject({ name: 'total', style: 'deepObject', schema: ref('Range') });
  });

  test('is multipart where there are files, and only that where one is required', () => {
    const typesOf = (path) => Object.keys(paths[path].post.requestBody.content);
    expect(typesOf('/orders')).toEqual(['application/json', 'application/x-www-form-urlencoded']);
    expect(typesOf('/accounts')).toEqual([...typesOf('/orders'), 'multipart/form-data']);
    expect(paths['/photos'].post.requestBody.content).toEqual({
      'multipart/form-data': { schema: ref('PhotoRequest'), encoding: { more: { contentType: 'image/png' } } },
    });
    expect(schemas.PhotoRequest.properties.photo).toEqual({ type: 'string', format: 'binary', maxLength: 1024 });
  });

  test('shows the defaults that are constant', () => {
    const { properties, required } = schemas.OrderRequest;
    expect(required).toEqual(['email', 'lines']);
    expect(['note', 'size', 'gift', 'token'].map((name) => properties[name].default)).toEqual([
      null,
      's',
      false,
      undefined,
    ]);
  });

  test('has a schema for each class, told apart by module and by direction', () => {
    expect(paths['/wiki/entries'].post.requestBody.content['application/json'].schema).toEqual(ref('WikiStoreRequest'));
    expect(schemas.BlogStoreRequest.required).toEqual(['title']);
    expect([schemas.LineInput.required, schemas.Line.required]).toEqual([['sku'], ['sku', 'quantity']]);
    expect(schemas.Category.properties.parent).toEqual({ anyOf: [ref('Category'), { type: 'null' }] });
  });
});

describe('security', () => {
  const [session, token] = [{ session: [] }, { token: [] }];

  test('comes from middleware and from a parameter for the user', () => {
    const urls = ['/me/either', '/me/feed', '/me/insisting', '/me/unguarded', '/search'];
    expect(urls.map((path) => paths[path].get.security)).toEqual([
      [session, token],
      [token, {}],
      [token],
      [session, token],
      undefined,
    ]);
    expect(JSON.parse(printed.stdout).components.securitySchemes).toEqual({
      partnerKey: { type: 'apiKey', in: 'header', name: 'X-Partner-Key' },
      session: { type: 'apiKey', in: 'cookie', name: expect.any(String) },
      token: { type: 'http', scheme: 'bearer' },
    });
  });

  test('comes from global middleware too', async () => {
    const guarded = makeApp({
      'config/auth.ts': 'export default {};',
      'phenomine.config.ts': "import { auth } from 'phenomine/auth'; export default { middleware: [auth('token')] };",
      'routes/web.ts': "import { Route } from 'phenomine'; Route.get('/', () => '');",
    });
    expect(JSON.parse((await command(guarded, 'openapi')).stdout).paths['/'].get.security).toEqual([token]);
  });
});

describe('a description', () => {
  test("adds to its controller's, and to the framework's own errors", () => {
    expect(paths['/orders'].post).toMatchObject({ summary: 'Place an order', tags: ['Orders'] });
    expect(Object.keys(paths['/orders'].post.responses)).toEqual(['201', '400', '413', '415', '422', '503']);
    expect(Object.keys(paths['/accounts'].post.responses)).toEqual(['400', '403', '413', '415', '422', '429', '2XX']);
    expect(Object.keys(paths['/me/join'].get.responses)).toEqual(['403', '2XX']);
    expect(paths['/orders/{id}'].get.responses[404].description).toBe('No such order');
    expect(paths['/orders/{id}'].delete.deprecated).toBe(true);
    expect(paths['/orders/{id}'].delete.responses[204]).toEqual({ description: 'Cancelled' });
    expect(paths['/search'].get.tags).toEqual(['Shop']);
  });

  test('with a mistake gives the file, the line and a remedy', async () => {
    const cases = [
      ["{ sumary: 'x' }", '"sumary" is not an option', 'Did you mean "summary"'],
      ["{ tags: 'Users' }", "tags is 'Users'", 'Give a list of text'],
      ['{ responses: { ok: Row } }', '"ok" is not a status', 'Key each response'],
      ['{ responses: { 200: undefined } }', 'responses.200 is undefined', 'import cycle'],
      ['{ responses: { 200: [Row, Row] } }', 'responses.200 is \\[', 'a list of one'],
      ['{ responses: { 200: { row: Row } } }', '"row", which is not a keyword', 'properties: { row'],
      ["{ responses: { 200: { items: { type: 'int' } } } }", "200.items.type is 'int'", 'Give one of string'],
      ["{ responses: { 200: { $ref: '#/x' } } }", "ref is '#/x'", 'write its class'],
      ['{ responses: { 200: class Empty {} } }', 'Empty, which has no fields', 'typed properties'],
      ['{ responses: { 200: () => Row } }', 'is not a class', 'Give a class'],
      ['{ responses: { 204: Row } }', '204 has a body', 'Give text'],
    ];
    const broken = makeApp({
      'app/controllers/a.ts': [
        "import { Get, OpenApi } from 'phenomine'; class Row { id!: number; }",
        '@OpenApi({ hidden: 1 }) export class A {',
        ...cases.map(([options], index) => `@Get('/${index}') @OpenApi(${options}) m${index}() {}`),
        '}',
      ].join('\n'),
      'routes/web.ts': "import { Route } from 'phenomine';\nRoute.get('/r', () => '').openApi('Text');",
    });
    const { status, stdout, stderr } = await command(broken, ['openapi', '-o', join(broken, 'api.json')]);
    expect([status, stdout, existsSync(join(broken, 'api.json'))]).toEqual([1, '', false]);
    cases.forEach(([, problem, remedy], index) =>
      expect(stderr).toMatch(new RegExp(`E_INVALID_OPENAPI .*${problem}.*\\n.*a.ts:${index + 3}\\n.*${remedy}`)),
    );
    expect(stderr).toMatch(/hidden is 1.\n.*a.ts:2\n/);
    expect(stderr).toMatch(/the options are 'Text'.\n.*web.ts:\d+\n/);
  });

  test('without parentheses stops the boot', async () => {
    const source = "import { Get, OpenApi } from 'phenomine';\nexport class A { @Get('/') @OpenApi a() {} }";
    const { stderr } = await command(makeApp({ 'app/controllers/a.ts': source }), 'route:list');
    expect(stderr).toMatch(/@OpenApi takes options.\n.*a.ts:2\nWrite @OpenApi\(/);
  });
});

describe('the command', () => {
  test('writes a file, over an earlier document but over nothing else', async () => {
    const file = join(root, 'out/api.json');
    for (let time = 0; time < 2; time++)
      expect(await command(root, ['openapi', '-o', file])).toMatchObject({ status: 0 });
    expect(readFileSync(file, 'utf8')).toBe(printed.stdout);
    expect(JSON.parse(printed.stdout).info.version).toBe('2.1.0');

    const refused = await command(root, ['openapi', '-o', join(root, 'package.json')]);
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('E_FILE_NOT_WRITTEN') });
    expect(readFileSync(join(root, 'package.json'), 'utf8')).toBe(SHOP['package.json']);
  });

  test('gives the same document from a build alone', async () => {
    const built = makeApp(SHOP);
    expect(await cli(built, ['build'])).toMatchObject({ status: 0 });
    for (const path of ['app', 'modules', 'routes', 'phenomine.config.ts'])
      rmSync(join(built, path), { recursive: true });
    expect(await cli(built, ['openapi'])).toMatchObject({ status: 0, stdout: printed.stdout });
  });
});
