import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bootApp, cli, makeApp, startCli, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';
import { silentConnection } from '../../support/waiting.js';

const FILES = {
  'app/controllers/home.ts': `
import { Get, view } from 'phenomine';
import { a } from '../../lib/a';
import { b } from '../../lib/b.ts';
import { c } from '../../lib';
import data from '../../lib/data.json' with { type: 'json' };

export class HomeController {
  @Get('/')
  async index() {
    const { e } = await import('../../lib/e.js');
    return view('home', { text: a + b + c + data.d + e });
  }

  @Get('/bug')
  bug() { throw new Error('bug'); }

  @Get('/slow')
  slow() {
    return new Promise((resolve) => {
      process.once('SIGUSR2', () => resolve('finished'));
      console.log('slow began');
    });
  }

  @Get('/compiler')
  compiler() { return process.report.getReport().sharedObjects.filter((path) => path.includes('swc')); }
}`,
  'lib/a.ts': `export const a: string = 'a';`,
  'lib/b.ts': `export const b: string = 'b';`,
  'lib/index.ts': `export const c: string = 'c';`,
  'lib/data.json': '{ "d": "d" }',
  'lib/e.ts': `export const e: string = 'e';`,
  'resources/views/home.njk': '{{ text }}',
  'public/app.js': 'untouched ( ',
  'routes/dev.ts': `import { Route } from 'phenomine'; Route.get('/dev', () => 'dev');`,
};

test('a build serves, lists and reports source lines with the sources gone', async () => {
  const root = makeApp(FILES);
  expect(await cli(root, ['build'])).toMatchObject({ status: 0, stdout: 'Built 7 files and 5 routes into build/\n' });
  for (const path of ['app', 'lib', 'resources', 'public', 'routes', 'phenomine.config.ts'])
    rmSync(join(root, path), { recursive: true });

  expect((await cli(root, ['route:list', '-f'])).stdout).toContain(`${root}/app/controllers/home.ts:8`);
  expect(await cli(root, ['start', '-p', '0'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('APP_URL'),
  });

  const server = startCli(root, ['start', '-p', '0'], { APP_URL: 'https://a.test' });
  const { text, status, origin } = client((await server.waitFor(/"Listening on (\S+)"/))[1]);
  expect([await text('/'), await text('/app.js'), await text('/compiler'), await status('/dev')]).toEqual([
    'abcde',
    'untouched ( ',
    '[]',
    404,
  ]);
  expect(await status('/bug')).toBe(500);
  await server.waitFor(/app\/controllers\/home.ts:15:/);

  const silent = await silentConnection(origin);
  const slow = text('/slow');
  await server.waitFor(/slow began/);
  server.child.kill('SIGTERM');
  await silent.closed;
  server.child.kill('SIGUSR2');
  expect([await slow, (await server.done).status]).toEqual(['finished', 0]);
});

test('a build with mistakes fails, and the one before it stays', async () => {
  const root = makeApp(FILES);
  await cli(root, ['build']);
  writeFiles(root, {
    'resources/views/home.njk': '\n\n{% if %}',
    'routes/web.ts': `import { Route } from 'phenomine';\nRoute.get('/x', 'Lazy@indx');`,
    'app/controllers/lazy.ts': 'export class Lazy { index() {} }',
  });
  const { status, stderr } = await cli(root, ['build'], { PAGE_ROUTER: 'false' });
  expect(status).toBe(1);
  expect(stderr).toMatch(/routes\/web.ts:2.*Did you mean "index".*home.njk:2/s);
  expect(readFileSync(join(root, 'build/resources/views/home.njk'), 'utf8')).toBe('{{ text }}');
});

test('build never replaces a folder that is not a build', async () => {
  const root = makeApp({ 'build/notes.txt': 'mine' });
  expect((await cli(root, ['build'])).stderr).toContain('E_BUILD_FOLDER');
  expect(existsSync(join(root, 'build/notes.txt'))).toBe(true);
});

test('start without a build, or with one of another format, says what to do', async () => {
  const root = makeApp();
  expect((await cli(root, ['start'])).stderr).toMatch(/E_NO_BUILD.*phenomine build/s);
  await cli(root, ['build']);
  writeFiles(root, { 'build/phenomine-build.json': '{ "format": 0 }' });
  expect((await cli(root, ['start'])).stderr).toMatch(/E_STALE_BUILD.*phenomine build/s);
});

test('view:clear deletes compiled templates', async () => {
  const root = makeApp(FILES);
  (await bootApp(root)).views.render('home');
  expect([(await cli(root, ['view:clear'])).stdout, (await cli(root, ['view:clear'])).stdout]).toEqual([
    'Cleared 1 compiled view.\n',
    'Cleared 0 compiled views.\n',
  ]);
});
