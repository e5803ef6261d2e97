import { cpSync, existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Flag } from 'phenomine/flags';
import { endTest } from '../../../dist/container/index.js';
import { bootApp, checkout, launch, makeApp, tsc } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { bootErrorsOf } from '../../support/http.js';
import { bootFlags } from './fixture.js';

describe('a roll-out', () => {
  const ids = Array.from({ length: 2000 }, (_, index) => index + 1);
  const usersOf = (app, name, among = ids) =>
    app.run(async () => {
      const answers = await Promise.all(among.map((id) => Flag.enabled(name, id)));
      return among.filter((_, index) => answers[index]);
    });

  // Worked out from the manual's formula with Python's hashlib. No release may change them.
  test('has the same users in every process and release', async () => {
    const app = await bootFlags({ flags: { checkout: { percentage: 25 } } });
    expect(await usersOf(app, 'checkout', ids.slice(0, 40))).toEqual([18, 20, 23, 26, 27, 28]);
  });

  test('reaches its share, and drops nobody as it grows', async () => {
    let before = [];
    for (const percentage of [0, 0.5, 10, 60, 100]) {
      const users = await usersOf(await bootFlags({ flags: { checkout: { percentage } } }), 'checkout');
      expect(Math.abs(users.length / 20 - percentage)).toBeLessThanOrEqual(Math.min(3, percentage, 100 - percentage));
      expect(before.filter((id) => !users.includes(id))).toEqual([]);
      before = users;
    }
  });

  test("is independent of another flag's", async () => {
    const app = await bootFlags({ flags: { a: { percentage: 50 }, b: { percentage: 50 } } });
    const inA = await usersOf(app, 'a');
    expect(Math.abs((await usersOf(app, 'b', inA)).length / inA.length - 0.5)).toBeLessThan(0.05);
  });

  test('leaves out whoever has no id until it is complete, and adds to the listed users', async () => {
    const flags = { most: { percentage: 99.9 }, all: { percentage: 100 }, checkout: { percentage: 25, users: [1] } };
    const app = await bootFlags({ flags });
    expect(await app.run(() => Flag.all())).toEqual({ most: false, all: true, checkout: false });
    expect(await usersOf(app, 'checkout', [1, 2, 18])).toEqual([1, 18]);
  });
});

test('mistakes in the settings stop the boot, together and with their lines', async () => {
  const root = makeApp({
    'config/flags.ts': `
      export default { flags: {
        a: 'true',
        b: { percentge: 5 },
        c: { percentage: 101 },
        d: { users: 7 },
      }, providers: { flagd: {} } };`,
  });
  expect(await bootErrorsOf(bootApp(root, { env: { FLAGS_DRIVER: 'unleash' } }))).toEqual([
    expect.stringMatching(/"a" is neither a boolean nor a rule[^]*flags\.ts:2/),
    expect.stringMatching(/flags\.ts:3[^]*Did you mean "percentage"/),
    expect.stringMatching(/flags\.ts:4[^]*from 0 to 100/),
    expect.stringMatching(/flags\.ts:5[^]*a list of ids/),
    expect.stringContaining('"flagd" is not a function'),
    expect.stringMatching(/FLAGS_DRIVER\) cannot be "unleash"[^]*config, flagd/),
  ]);
  const bare = bootApp(makeApp(), { env: { FLAGS_DRIVER: 'unleash' } });
  expect(await bootErrorsOf(bare)).toEqual([expect.stringContaining('add it to "providers"')]);
});

test('a faked flag lasts for one test, and not at all in production', async () => {
  const flags = { a: false, b: true, c: true };
  const fake = () => {
    Flag.fake({ a: true, b: false });
    return Flag.all();
  };
  const app = await bootFlags({ flags });
  expect(await app.run(fake)).toEqual({ a: true, b: false, c: true });
  expect(() => app.run(() => Flag.fake({ d: true }))).toThrow('no flag "d"');
  await endTest(app.container);
  expect(await app.run(() => Flag.all())).toEqual(flags);
  expect(await (await bootFlags({ flags }, { env: { APP_ENV: 'production' } })).run(fake)).toEqual(flags);
});

const CONFIG = { 'config/flags.ts': "export default { flags: { 'new-checkout': true } };" };

test("a misspelt flag in a route's or a controller's middleware stops the boot", async () => {
  const root = makeApp({
    ...CONFIG,
    'app/controllers/a-controller.ts': `
      import { Get } from 'phenomine';
      import { requireFlag } from 'phenomine/flags';
      export class AController { @Get('/a', { middleware: [requireFlag('other')] }) a() {} }`,
    'routes/web.ts': `
      import { Route } from 'phenomine';
      import { requireFlag } from 'phenomine/flags';
      Route.group({ middleware: [requireFlag('new-chekout')] }, () => {
        Route.get('/b', () => 'b');
        Route.get('/c', () => 'c');
      });
      Route.get('/d', () => 'd').middleware(requireFlag);`,
  });
  expect(await bootErrorsOf(bootApp(root))).toEqual([
    expect.stringMatching(/E_UNKNOWN_FLAG[^]*a-controller\.ts:3[^]*Declare it/),
    expect.stringMatching(/E_UNKNOWN_FLAG[^]*web\.ts:3\nDid you mean "new-checkout"/),
    expect.stringMatching(/E_INVALID_MIDDLEWARE[^]*web\.ts:7/),
  ]);
});

test('a misspelt or unawaited flag does not compile', async () => {
  const source = `
    import { Flag, requireFlag } from 'phenomine/flags';
    await Flag.enabled('new-checkout');
    await Flag.enabled('new-chekout');
    requireFlag('new-chekout');
    if (Flag.enabled('new-checkout')) console.log((await Flag.all())['new-checkout']);
    interface Person { id: number; plan: string }
    await Flag.all({ id: 1, plan: 'pro' } as Person);
    await Flag.all({ id: 1, plan: 'pro' });`;
  const root = makeApp({ ...CONFIG, 'app/use.ts': source }, ['@types/node']);
  cpSync(join(checkout, 'tsconfig.json'), join(root, 'tsconfig.json'));
  await command(root, 'route:types');
  expect((await tsc(root)).stdout.match(/^\S+\(\d+/gm)).toEqual(['app/use.ts(3', 'app/use.ts(4', 'app/use.ts(5']);

  rmSync(join(root, 'config/flags.ts'));
  await command(root, 'route:types');
  expect(existsSync(join(root, '.phenomine/flags.d.ts'))).toBe(false);
});

test('an application loads no flag code until it has flags, and no OpenFeature for the config driver', async () => {
  const hooks = `
    import { writeSync } from 'node:fs';
    export const load = (url, context, next) => { writeSync(1, url + '\\n'); return next(url, context); };`;
  const script = `
    import { writeSync } from 'node:fs';
    import { register } from 'node:module';
    register('./hooks.js', import.meta.url);
    const { Application } = await import('phenomine');
    for (const root of process.argv.slice(2)) {
      await (await Application.boot({ root })).close();
      writeSync(1, 'booted\\n');
    }`;
  const plain = makeApp({ 'hooks.js': hooks, 'boot.js': script });
  const { stdout } = await launch(process.execPath, ['boot.js', plain, makeApp(CONFIG)], { cwd: plain }).done;
  const [without, withFlags] = stdout.split('booted');
  expect(without).not.toMatch(/flags[^/]*\.js|openfeature/);
  expect(withFlags).toMatch(/dist\/.*flags[^/]*\.js/);
  expect(withFlags).not.toContain('openfeature');
});
