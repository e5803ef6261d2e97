import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { bootApp, cli, makeApp, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';

const controller = (name, text) =>
  `import { Get } from 'phenomine'; export class ${name} { @Get('/${name}') index() { return '${text}'; } }`;

/** Enough files that replacing them takes a while. */
const PICTURES = Object.fromEntries(Array.from({ length: 300 }, (_, at) => [`public/pictures/${at}.svg`, `${at}`]));

async function built(files = {}) {
  const root = makeApp({
    'app/controllers/first.ts': controller('First', 'old'),
    'app/controllers/second.ts': controller('Second', 'old'),
    ...files,
  });
  expect(await cli(root, ['build'])).toMatchObject({ status: 0 });
  return root;
}

async function start(root, env = {}) {
  const app = await bootApp(root, { build: true, env });
  return client(await app.listen({ port: 0 }));
}

test('health fails on just those servers whose routes would fail', async () => {
  const root = await built();
  const [partly, wholly, preloaded] = [
    await start(root),
    await start(root),
    await start(root, { APP_PRELOAD: 'true' }),
  ];
  await Promise.all([partly.text('/First'), wholly.text('/First'), wholly.text('/Second')]);
  const states = () => Promise.all([partly, wholly, preloaded].map(({ status }) => status('/_phenomine/health')));

  await cli(root, ['build']);
  expect(await states()).toEqual([200, 200, 200]);

  writeFiles(root, { 'app/controllers/second.ts': controller('Second', 'new') });
  await cli(root, ['build']);
  expect(await states()).toEqual([503, 200, 200]);
  expect((await partly.get('/_phenomine/health')).json).toEqual({ status: 'error', code: 'E_BUILD_REPLACED' });
  expect([await partly.status('/Second'), await wholly.text('/Second'), await preloaded.text('/Second')]).toEqual([
    500,
    'old',
    'old',
  ]);

  rmSync(join(root, 'build'), { recursive: true });
  expect(await states()).toEqual([503, 200, 200]);
});

test('a controller that a route names in a string counts too', async () => {
  const root = await built({
    'routes/web.ts': `import { Route } from 'phenomine'; Route.get('/named', 'Second@index');`,
  });
  const lazy = await start(root, { PAGE_ROUTER: 'false' });
  const preloaded = await start(root, { PAGE_ROUTER: 'false', APP_PRELOAD: 'true' });
  writeFiles(root, { 'app/controllers/second.ts': controller('Second', 'new') });
  await cli(root, ['build']);
  expect([await lazy.status('/_phenomine/health'), await lazy.status('/named')]).toEqual([503, 500]);
  expect([await preloaded.status('/_phenomine/health'), await preloaded.text('/named')]).toEqual([200, 'old']);
});

test('assets and views are there throughout a build, and a failed one', async () => {
  const root = await built({
    ...PICTURES,
    'public/site.css': 'old',
    'public/gone.txt': '',
    'public/shape': 'a file',
    'resources/views/home.njk': '',
  });
  const { get, text } = await start(root);
  const { etag } = (await get('/pictures/0.svg')).headers;

  async function missingDuringBuild() {
    const missing = new Set();
    const build = { status: undefined };
    void cli(root, ['build']).then(({ status }) => {
      build.status = status;
    });
    for (; build.status === undefined; await setImmediate()) {
      for (const path of [
        'public/site.css',
        'public/pictures/0.svg',
        'public/pictures/299.svg',
        'resources/views/home.njk',
      ])
        if (!existsSync(join(root, 'build', path))) missing.add(path);
    }
    return [build.status, ...missing];
  }

  for (const name of ['gone.txt', 'shape']) rmSync(join(root, 'public', name));
  writeFiles(root, { 'public/site.css': 'new', 'public/shape/inner.txt': 'a folder' });
  expect(await missingDuringBuild()).toEqual([0]);
  expect(readdirSync(join(root, 'build/public'))).toEqual(['pictures', 'shape', 'site.css']);
  expect([await text('/site.css'), await text('/shape/inner.txt')]).toEqual(['new', 'a folder']);
  expect((await get('/pictures/0.svg')).headers.etag).toBe(etag);

  writeFiles(root, { 'public/site.css': 'newer', 'app/unused.ts': 'const = ;' });
  expect(await missingDuringBuild()).toEqual([1]);
  expect([await text('/site.css'), await text('/First')]).toEqual(['new', 'old']);
});

test('a build that was interrupted is refused, until the next one', async () => {
  const root = await built();
  writeFiles(root, { 'build/phenomine-build.json': '{ "format": 2, "incomplete": true }' });
  await expect(start(root)).rejects.toThrow(/incomplete.*phenomine build/s);
  await cli(root, ['build']);
  expect(await (await start(root)).text('/First')).toBe('old');
});
