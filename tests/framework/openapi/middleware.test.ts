import { makeApp } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { SHOP } from './shop.js';

const HEADER = `import { config, describeMiddleware, Route, signed, throttle } from 'phenomine';
import { auth, guest } from 'phenomine/auth';
const pass = () => (ctx, next) => next();
const key = { type: 'apiKey', in: 'header', name: 'X-Key' };`;

const appWith = (routes, files = {}) =>
  makeApp({ 'config/auth.ts': SHOP['config/auth.ts'], 'routes/web.ts': `${HEADER}\n${routes}`, ...files });

async function documentOf(routes, files?) {
  const { stdout, stderr } = await command(appWith(routes, files), 'openapi');
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

const descriptionsOf = ({ get }) =>
  Object.fromEntries(Object.entries<any>(get.responses).map(([status, { description }]) => [status, description]));

test("a middleware's responses are listed for its routes, and the route's own description wins", async () => {
  const { paths, components } = await documentOf(`
    class Invoice { due!: number; }
    const paid = describeMiddleware(pass(), { responses: { 302: 'To the prices', 402: Invoice, 403: 'Suspended' } });
    Route.get('/a', () => '').middleware(paid);
    Route.get('/b', () => '').middleware(paid).openApi({ responses: { 200: 'Fine', 403: 'Not yours' } });
    Route.get('/c', () => '');`);
  expect(descriptionsOf(paths['/a'])).toEqual({
    302: 'To the prices',
    402: 'Payment Required',
    403: 'Suspended',
    '2XX': 'Not described.',
  });
  expect(paths['/a'].get.responses[402].content['application/json'].schema.$ref).toMatch(/\/Invoice$/);
  expect(Object.keys(components.schemas.Invoice.properties)).toEqual(['due']);
  expect(descriptionsOf(paths['/b'])).toMatchObject({ 200: 'Fine', 403: 'Not yours' });
  expect(descriptionsOf(paths['/c'])).toEqual({ '2XX': 'Not described.' });
});

test("a middleware's credentials combine with those of other middleware", async () => {
  const { paths, components } = await documentOf(`
    const needsKey = describeMiddleware(pass(), { security: { key } });
    const either = describeMiddleware(pass(), { security: { key, basic: { type: 'http', scheme: 'basic' } } });
    Route.get('/both', () => '').middleware(needsKey, auth('token'));
    Route.get('/either', () => '').middleware(either);
    Route.get('/optional', () => '').middleware(describeMiddleware(pass(), { security: { key }, securityOptional: true }));`);
  expect(paths['/both'].get.security).toEqual([{ key: [], token: [] }]);
  expect(paths['/either'].get.security).toEqual([{ key: [] }, { basic: [] }]);
  expect(paths['/optional'].get.security).toEqual([{ key: [] }, {}]);
  expect(descriptionsOf(paths['/either'])[401]).toBe('Unauthorized');
  expect(components.securitySchemes.key).toEqual({ type: 'apiKey', in: 'header', name: 'X-Key' });
});

test('a class passes its description on to subclasses, and a function may read the configuration', async () => {
  const { paths, components } = await documentOf(
    `class Base { handle(ctx, next) { return next(); } }
    class Child extends Base {}
    describeMiddleware(Base, () => ({ security: { key: { ...key, name: config('partner.header') } } }));
    describeMiddleware(Child, { responses: { 410: 'Retired' } });
    Route.get('/base', () => '').middleware(Base);
    Route.get('/child', () => '').middleware(Child);`,
    { 'config/partner.ts': "export default { header: 'X-Partner' };" },
  );
  expect(Object.keys(paths['/base'].get.responses)).toEqual(['401', '2XX']);
  expect(Object.keys(paths['/child'].get.responses)).toEqual(['401', '410', '2XX']);
  expect(components.securitySchemes.key.name).toBe('X-Partner');
});

test('global middleware is described on every route', async () => {
  const { paths } = await documentOf("Route.get('/a', () => '');", {
    'phenomine.config.ts': `import { describeMiddleware } from 'phenomine';
      export default { middleware: [describeMiddleware((ctx, next) => next(), { responses: { 503: 'Maintenance' } })] };`,
  });
  expect(descriptionsOf(paths['/a'])[503]).toBe('Maintenance');
});

test("the framework's middleware is known by its description, not by its name", async () => {
  const { paths } = await documentOf(`
    const limit = () => throttle({ requests: 1, seconds: 1 });
    const named = (middleware, value) => Object.defineProperty(middleware, 'name', { value });
    Route.get('/renamed', () => '').middleware(named(limit(), 'limit'), named(guest('token'), 'anonymous'));
    Route.get('/namesakes', () => '').middleware(named(pass(), 'throttle'), named(pass(), 'guest'));
    Route.get('/signed', () => '').middleware(signed);
    Route.get('/reworded', () => '').middleware(describeMiddleware(limit(), { responses: { 429: 'One a second' } }));`);
  expect(Object.keys(paths['/renamed'].get.responses)).toEqual(['403', '429', '2XX']);
  expect(Object.keys(paths['/namesakes'].get.responses)).toEqual(['2XX']);
  expect(descriptionsOf(paths['/signed'])[403]).toBe('Forbidden');
  expect(descriptionsOf(paths['/reworded'])[429]).toBe('One a second');
});

test('a wrong description is reported once, with its line and a remedy', async () => {
  const cases = [
    ["{ response: { 403: 'No' } }", '"response" is not an option', 'Did you mean "responses"'],
    ["{ responses: { no: 'No' } }", '"no" is not a status', 'Key each response'],
    ['{ responses: { 403: undefined } }', 'responses.403 is undefined', 'import cycle'],
    ['{ security: [key] }', 'security is \\[', 'schemes by name'],
    ['{ security: key }', "security.type is 'apiKey'", 'Give a scheme'],
    ["{ security: { a: { type: 'bearer' } } }", "security.a.type is 'bearer'", 'apiKey, http'],
    ["{ security: { a: { type: 'apiKey', in: 'header' } } }", 'security.a has no "name"', 'needs: in, name'],
    ["{ security: { a: { ...key, in: 'body' } } }", "security.a.in is 'body'", 'header, query, cookie'],
    ['() => undefined', 'the options are undefined', 'Give an object: { responses'],
  ];
  const routes = cases.map(
    ([description], index) =>
      `Route.match(['GET', 'POST'], '/${index}', () => '').middleware(describeMiddleware(pass(), ${description}));`,
  );
  const { status, stdout, stderr } = await command(appWith(routes.join('\n')), 'openapi');
  expect([status, stdout]).toEqual([1, '']);
  for (const [, problem, remedy] of cases)
    expect(stderr).toMatch(new RegExp(`E_INVALID_OPENAPI .*${problem}.*\\n.*web.ts:\\d+\\n.*${remedy}`));
  expect(stderr.match(/E_INVALID_OPENAPI/g)).toHaveLength(cases.length);
});

test('a description without its middleware stops the boot', async () => {
  const { stderr } = await command(appWith("describeMiddleware({ responses: { 403: 'No' } });"), 'route:list');
  expect(stderr).toMatch(/E_INVALID_MIDDLEWARE .*takes the middleware first.\n.*web.ts:\d+\n/);
});
