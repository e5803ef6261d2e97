import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { cli, makeApp, startCli, writeFiles } from '../../support/apps.js';
import { succeed } from '../../support/database.js';
import { client } from '../../support/http.js';

/** Each file adds its name to a list when it runs, without a statement that would make it load at boot. */
const file = (name, text) =>
  `import { Controller, env, Get, Post } from 'phenomine';\nconst _ = (globalThis.loaded ??= []).push('${name}');\n${text}`;

const FILES = {
  'app/controllers/plain.ts': file(
    'plain',
    `import { Greeter } from '../greeter.js';
const tag = (name) => async (ctx, next) => { await next(); ctx.append('X-Ran', name); };
@Controller('/plain', { name: 'plain.', middleware: [tag('class')] })
export class PlainController {
  constructor(private readonly greeter: Greeter) {}
  @Get('/{id}', { name: 'show', where: { id: /[a-f]+/i }, middleware: [tag('show')] })
  show(id: string) { return this.greeter.greet(id); }
  @Get('/{id:num}')
  @Post(\`/{id:num}\`, { middleware: [tag('post')] })
  count(id: number) { return { id }; }
}`,
  ),
  'app/greeter.ts': `export class Greeter { greet(name) { return 'hello ' + name; } }`,
  'app/controllers/index.ts': `export { PlainController } from './plain.js';`,
  'app/controllers/base.ts': file(
    'base',
    `export abstract class Base { @Get('/inherited') inherited() { return 'base'; } }`,
  ),
  'app/controllers/child.ts': file(
    'child',
    `import { Base } from './base.js';\n@Controller('/child') export default class extends Base {}`,
  ),
  'app/controllers/computed.ts': file(
    'computed',
    `@Controller(env('PREFIX', '/built')) export class Computed { @Get() index() { return 'computed'; } }`,
  ),
  'app/controllers/wrapped.ts': file(
    'wrapped',
    `const Under = (path) => Get(env('PREFIX', '/built') + path);
export class Wrapped { @Under('/wrapped') index() { return 'wrapped'; } }`,
  ),
  'app/controllers/effect.ts': file(
    'effect',
    `import { ready } from '../setup.js';\nexport class Effect { @Get('/effect') index() { return ready; } }`,
  ),
  'app/setup.ts': `import { Route } from 'phenomine';\nexport const ready = 'ready';\nRoute.get('/setup', () => 'setup');`,
  'app/controllers/cycle.ts': file(
    'cycle',
    `import { a } from '../a.js';\nexport class Cycle { @Get('/cycle') index() { return a(); } }`,
  ),
  'app/a.ts': `import { b } from './b.js';\nexport const a = () => b();\nexport const end = 'end';`,
  'app/b.ts': `import { end } from './a.js';\nexport const b = () => end;`,
  'app/controllers/flagged.ts': file(
    'flagged',
    `const Live = (decorator) => (env('PREFIX') ? decorator : () => {});
export class Flagged {
  @Live(Get('/beta')) beta() { return 'beta'; }
  @Get('/guarded', { middleware: [(ctx) => { ctx.status = 403; }] }) guarded() { return 'secret'; }
}`,
  ),
  'app/controllers/constant.ts': file(
    'constant',
    `import { Route as Routes } from 'phenomine';
export const old = Routes.get('/old', () => 'old');
export class Constant { @Get('/constant') index() { return 'constant'; } }`,
  ),
  'app/controllers/block.ts': file(
    'block',
    `export class Block { static { globalThis.block = 'ran'; } @Get('/block') index() { return 'block'; } }`,
  ),
  'app/controllers/chosen.ts': file(
    'chosen',
    `abstract class Extra { @Get('/extra') extra() { return 'extra'; } }
export class Chosen extends (env('PREFIX') ? Extra : Object) {
  @Get('/chosen', { middleware: [(ctx) => { ctx.status = 403; }] }) index() { return 'secret'; }
}`,
  ),
  'app/controllers/late.ts': file('late', `export class Late { @Get('/late') index() { return 'first build'; } }`),
  'routes/web.ts': `import { Route, route } from 'phenomine';
Route.get('/loaded', () => globalThis.loaded.toSorted());
Route.get('/url', () => route.path('plain.show', 'aB'));`,
};

const AT_BOOT = ['block', 'computed', 'constant', 'cycle', 'effect', 'flagged', 'wrapped'];
const root = makeApp(FILES);
beforeAll(() => succeed(root, 'build'));

async function start(env = {}) {
  const server = startCli(root, ['start', '-p', '0'], { APP_URL: 'https://a.test', PREFIX: '/live', ...env });
  const url = (await server.waitFor(/"Listening on (\S+)"/))[1];
  return { ...server, ...client(url), url, loaded: async () => (await fetch(`${url}/loaded`)).json() };
}

test('a controller loads on first use, unless its routes are computed or the time of loading matters', async () => {
  const { loaded, text, status } = await start();
  expect([await text('/url'), await status('/plain/xyz'), await loaded()]).toEqual(['/plain/aB', 404, AT_BOOT]);
  expect(await Promise.all([text('/plain/aB'), text('/plain/c'), text('/plain/7')])).toEqual([
    'hello aB',
    'hello c',
    '{"id":7}',
  ]);
  expect(await loaded()).toEqual([...AT_BOOT, 'plain'].toSorted());
});

test('a build answers alike with and without its manifest', async () => {
  const servers = await Promise.all([start(), start({ APP_PRELOAD: 'true' })]);
  expect(await servers[1].loaded()).toEqual([...AT_BOOT, 'base', 'child', 'chosen', 'late', 'plain'].toSorted());
  const paths = '/plain/aB /plain/7 /child/inherited /inherited /live /built /live/wrapped /effect /setup /cycle';
  const conditional = ['/beta', '/guarded', '/old', '/constant'];
  const [lazy, eager] = await Promise.all(
    servers.map(async ({ url }) => {
      const answers = [];
      for (const method of ['GET', 'POST', 'OPTIONS']) {
        for (const path of [...paths.split(' '), ...conditional]) {
          const { status, headers, ok, body } = await fetch(url + path, { method });
          const text = ok ? await new Response(body).text() : '';
          answers.push([method, path, status, headers.get('allow'), headers.get('x-ran'), text]);
        }
      }
      return answers;
    }),
  );
  expect(lazy).toEqual(eager);
  expect(lazy).toContainEqual(['POST', '/plain/7', 200, null, 'post, class', '{"id":7}']);
  expect(lazy).toContainEqual(['GET', '/live/wrapped', 200, null, null, 'wrapped']);
  expect(lazy).toContainEqual(['GET', '/child/inherited', 200, null, null, 'base']);
  expect(lazy).toContainEqual(['GET', '/guarded', 403, null, null, '']);

  // A class that the manifest describes wrongly fails, rather than answer with another route's middleware.
  expect(await Promise.all(servers.map(({ status }) => status('/chosen')))).toEqual([500, 403]);
  await servers[0].waitFor(/Chosen has other routes here.*chosen\.ts:4.*APP_PRELOAD/);
});

test('a server never mixes two builds', async () => {
  const { text, status, waitFor } = await start();
  await cli(root, ['build']);
  expect(await text('/child/inherited')).toBe('base');

  writeFiles(root, { 'app/controllers/late.ts': FILES['app/controllers/late.ts'].replace('first', 'second') });
  await cli(root, ['build']);
  expect([await status('/late'), await text('/child/inherited')]).toEqual([500, 'base']);
  await waitFor(/was replaced while this process ran.*APP_PRELOAD/);
});

test('route:list is the same from the manifest as from the sources', async () => {
  const list = async () => (await cli(root, ['route:list', '--json', '-f'])).stdout;
  const fromSources = await list();
  expect(fromSources).toContain('app/controllers/plain.ts:8');
  rmSync(join(root, 'phenomine.config.ts'));
  expect(await list()).toBe(fromSources);

  rmSync(join(root, 'build/phenomine-manifest.json'));
  expect((await cli(root, ['route:list'])).stderr).toMatch(/E_STALE_BUILD.*incomplete.*phenomine build/s);
});
