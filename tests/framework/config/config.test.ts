import { config } from 'phenomine';
import { bootApp, makeApp } from '../../support/apps.js';
import { bootErrorsOf } from '../../support/http.js';

test('config() reads by file and key, or by variable', async () => {
  const root = makeApp({
    '.env': 'SHOP_PAGE_SIZE=30',
    'config/app.ts': `export default { timezone: 'Europe/Paris', game: 'chess' };`,
    'config/shop.ts': `import { env } from 'phenomine'; export default { pageSize: 10, tax: { rate: env('RATE', 0.2) } };`,
  });
  const app = await bootApp(root);
  const expected = {
    'app.timezone': 'Europe/Paris',
    APP_TIMEZONE: 'Europe/Paris',
    'app.game': 'chess',
    'app.pageRouter': true,
    'shop.tax.rate': 0.2,
    'shop.pageSize': 10,
    SHOP_PAGE_SIZE: 30,
    'shop.none': undefined,
    'shop.constructor': undefined,
  };
  expect(app.run(() => Object.keys(expected).map((key) => config(key)))).toEqual(Object.values(expected));
  expect(app.run(() => config('none.at.all', 5))).toBe(5);

  const other = await bootApp(root, { env: { RATE: '0.1' } });
  expect([app, other].map((each) => each.run(() => config('shop.tax.rate')))).toEqual([0.2, 0.1]);
});

test.each([
  [{}, '', 'local'],
  [{ NODE_ENV: 'production' }, '', 'production'],
  [{ NODE_ENV: 'production' }, 'APP_ENV=local', 'production'],
  [{ NODE_ENV: 'production', APP_ENV: 'staging' }, '', 'staging'],
  [{}, 'APP_ENV=staging', 'staging'],
])('with %j and .env %j the environment is %s', async (env, file, expected) => {
  const app = await bootApp(makeApp({ '.env': file }), { env });
  expect(app.run(() => config('app.env'))).toBe(expected);
});

test('wrong keys and values are reported together, with line and remedy', async () => {
  const root = makeApp({
    'config/app.ts': `export default {\n  page_router: false,\n  debug: 'false',\n  url: 'shop.test',\n};`,
    'config/http.ts': `export default { limits: { bdy: 1 } };`,
    'config/log.ts': `export default { level: 'loud' };`,
    'config/mine.ts': `export const a = 1;`,
    'phenomine.config.ts': 'export default { middlewares: [] };',
  });
  expect(await bootErrorsOf(bootApp(root))).toEqual(
    [
      /export an object as its default.*mine\.ts/s,
      /"app.page_router" is not a setting.*app\.ts:2.*Write "pageRouter"/s,
      /"app.debug" must be a boolean, but is a string.*app\.ts:3/s,
      /"app.url" cannot be "shop.test".*app\.ts:4.*APP_URL/s,
      /"log.level" cannot be "loud".*Use one of/s,
      /"http.limits.bdy".*Write "body"/s,
      /"middlewares".*phenomine\.config\.ts:1.*Write "middleware"/s,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('paths can be moved', async () => {
  const app = await bootApp(
    makeApp({
      'phenomine.config.ts': `export default { paths: { controllers: 'src/http' } };`,
      'src/http/a.ts': `import { Get } from 'phenomine'; export class A { @Get('/a') a() {} }`,
    }),
  );
  expect(app.router.stack.map(({ path }) => path)).toEqual(['/a']);
});

test('a wrong value names the variable that it came from', async () => {
  expect(await bootErrorsOf(bootApp(makeApp(), { env: { SESSION_DRIVER: 'file' } }))).toEqual([
    expect.stringContaining('"session.driver" (SESSION_DRIVER) cannot be "file"'),
  ]);
});

test("a file that is named nearly like one of the framework's stops the boot", async () => {
  const settings = 'export default { lifetime: 5000 };';
  expect(await bootErrorsOf(bootApp(makeApp({ 'config/sessions.ts': settings })))).toEqual([
    expect.stringMatching(/^E_CONFIG_FILE[^]*config.sessions.ts[^]*Rename it to session.ts/),
  ]);
  await bootApp(makeApp({ 'config/sessions.ts': settings, 'config/session.ts': settings }));
});
