import { Application } from 'phenomine';
import { bootApp, makeApp } from '../../support/apps.js';
import { bootErrorsOf, serveFiles } from '../../support/http.js';

let steps;
beforeEach(() => {
  steps = [];
  globalThis.steps = steps;
});

/** A provider that notes its steps, and throws in the one that `fails` names. */
const provider = (name, fails = '') => `class {
  #step(step) { steps.push(step + ' ${name}'); if (step === '${fails}') throw new Error('${name} failed'); }
  register() { this.#step('register'); }
  async boot() { await null; this.#step('boot'); }
  async shutdown() { await null; this.#step('shutdown'); }
}`;
const listing = (...providers) => `export default { providers: [${providers.join()}] };`;
const each = (step, names) => names.split(' ').map((name) => `${step} ${name}`);

test("all register, then boot, the application's before the modules', and shut down in reverse", async () => {
  const app = await bootApp(
    makeApp({
      'phenomine.config.ts': `export default { providers: [${provider('a')}, ${provider('b')}], modules: { order: ['users'] } };`,
      'modules/shop/module.ts': listing(provider('shop')),
      'modules/blog/module.ts': listing(provider('blog')),
      'modules/users/module.ts': listing(provider('users')),
    }),
  );
  await app.close();
  const order = 'a b users blog shop';
  expect(steps).toEqual([...each('register', order), ...each('boot', order), ...each('shutdown', order).reverse()]);
});

test('a provider that two modules list runs once', async () => {
  const module = `import { Shared } from '../../app/shared.js';\n${listing('Shared')}`;
  await bootApp(
    makeApp({
      'app/shared.ts': `export const Shared = ${provider('shared')};`,
      'modules/a/module.ts': module,
      'modules/b/module.ts': module,
    }),
  );
  expect(steps).toEqual(['register shared', 'boot shared']);
});

test('when a boot fails, those before it shut down, and its failure is the one reported', async () => {
  const logs = [];
  const root = makeApp({
    'phenomine.config.ts': listing(provider('a'), provider('b', 'shutdown'), provider('c', 'boot'), provider('d')),
  });
  await expect(bootApp(root, { logTo: { write: (line) => logs.push(line) } })).rejects.toThrow('c failed');
  expect(steps.slice(4)).toEqual([...each('boot', 'a b c'), ...each('shutdown', 'b a')]);
  expect(logs).toEqual([expect.stringContaining('b failed')]);
});

test('a failing shutdown skips no other, and singletons are disposed of after all of them', async () => {
  const logs = [];
  const root = makeApp({
    'phenomine.config.ts': `import { singleton } from 'phenomine';
@singleton() class Pool { dispose() { steps.push('dispose'); } }
${listing('class { boot(app) { app.container.make(Pool); } }', provider('a'), provider('b', 'shutdown'), provider('c', 'shutdown'))}`,
  });
  const app = await Application.boot({ root, logTo: { write: (line) => logs.push(line) } });
  await expect(app.close()).rejects.toThrow('c failed');
  expect(steps.slice(6)).toEqual([...each('shutdown', 'c b a'), 'dispose']);
  expect(logs).toEqual([expect.stringContaining('b failed')]);
});

test("a module's provider adds a route, middleware and template helpers for the whole application", async () => {
  const { app, get } = await serveFiles({
    'phenomine.config.ts': `export default { middleware: [(ctx, next) => { ctx.append('X-Ran', 'config'); return next(); }] };`,
    'resources/views/page.njk': '{{ motto | shout }}',
    'modules/blog/module.ts': `import { inject, injectable, Route } from 'phenomine';
@injectable() class Tag {
  constructor(@inject('tag') private tag: string) {}
  handle(ctx, next) { ctx.append('X-Ran', this.tag); return next(); }
}
export default { prefix: '/blog', providers: [class {
  register(app) { app.use(Tag); app.container.instance('tag', 'provider'); }
  boot(app) {
    Route.view('/page', 'page');
    app.views.share('motto', 'a < b');
    app.views.filter('shout', (text) => text.toUpperCase());
  }
}] };`,
  });
  expect(await get('/page')).toMatchObject({ text: 'A &lt; B', headers: { 'x-ran': 'config, provider' } });
  expect(() => app.use(() => {})).toThrow(/after the application has booted.*providers.test.ts/s);
});

test.each([
  ['{}', /^E_CONFIG_VALUE {2}Provider 1 is not a class.*blog\/module.ts/s],
  ['class Slow { async register() {} }', /^E_ASYNC_REGISTER {2}Slow.register\(\) is async.*module.ts:1.*boot\(\)/s],
  ["class { boot(app) { app.use('auth'); } }", /^E_INVALID_MIDDLEWARE.*module.ts:1 +app.use/s],
])('%s is a mistake, with its place', async (entry, message) => {
  const root = makeApp({ 'modules/blog/module.ts': listing(entry) });
  expect(await bootErrorsOf(bootApp(root))).toEqual([expect.stringMatching(message)]);
});
