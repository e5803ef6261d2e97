import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { makeApp, startCli, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';
import { until } from '../../support/waiting.js';

const controller = (body) => `
import { env, Get, request } from 'phenomine';
export class HomeController {
  @Get('/', 'home')
  index() { ${body} }
}`;

async function serve(files, ready = /Serving (\S+)/) {
  const root = makeApp(files);
  const server = startCli(root, ['serve', '-p', '0']);
  const [, origin] = await server.waitFor(ready);
  return { root, ...server, ...client(origin) };
}

test('reloads on change, shows a syntax error, and recovers', async () => {
  const { root, waitFor, text, get } = await serve({ 'app/controllers/home.ts': controller(`return 'one';`) });
  expect(await text('/')).toBe('one');
  expect(readFileSync(join(root, '.phenomine/routes.d.ts'), 'utf8')).toContain('"home"');

  // Each request is sent while the reload is still under way.
  writeFiles(root, { 'app/controllers/home.ts': controller(`return 'two';`) });
  await waitFor(/home.ts changed/);
  expect(await text('/')).toBe('two');

  writeFiles(root, { 'app/controllers/home.ts': controller(`return '<b>' +;`) });
  await waitFor(/E_SYNTAX.*\n {2}app\/controllers\/home.ts:4/);
  const page = await get('/', { accept: 'text/html' });
  expect(page.status).toBe(500);
  expect(page.text).toMatch(/home.ts:4.*&#60;b&#62;/s);

  writeFiles(root, { 'app/controllers/home.ts': controller(`return env('WORD', 'three');`) });
  await waitFor(/Serving/);
  expect(await text('/')).toBe('three');

  writeFiles(root, { '.env': 'WORD=four' });
  await waitFor(/\.env changed/);
  expect(await text('/')).toBe('four');

  rmSync(join(root, 'app'), { recursive: true });
  await waitFor(/0 routes/);
  expect((await get('/')).status).toBe(404);
});

test("saving a template rewrites the views' types without a restart", async () => {
  const { root, text } = await serve({
    'phenomine.config.ts': "export default { defaults: '0.2' };",
    'app/controllers/home.ts': controller('return process.pid;'),
    'resources/views/page.njk': '{{ before }}',
  });
  const pid = await text('/');

  writeFiles(root, { 'resources/views/page.njk': '{{ after }}' });

  await until(() => readFileSync(join(root, '.phenomine/views.d.ts'), 'utf8').includes('after'));
  expect(await text('/')).toBe(pid);
});

test('starts with a mistake, and picks up a file in a new folder', async () => {
  const files = { 'routes/web.ts': `import '../lib/missing.js';` };
  const { root, waitFor, text } = await serve(files, /Waiting for a change. (\S+)/);
  expect(await text('/')).toMatch(/E_LOAD_FAILED.*missing.js.*routes\/web.ts/s);
  writeFiles(root, { 'lib/missing.ts': `import { Route } from 'phenomine'; Route.get('/', () => 'found');` });
  await waitFor(/Serving/);
  expect(await text('/')).toBe('found');
});

test('a reload checks the files that did not change, and runs each file once and in order', async () => {
  const { root, waitFor, text } = await serve({
    'config/order.ts': `globalThis.order = ['config']; export default {};`,
    'app/word.ts': `globalThis.order.push('word'); export const word = 'one';`,
    'app/controllers/home.ts': `import { word } from '../word.js';${controller('return [...globalThis.order, word].join();')}`,
  });
  writeFiles(root, { 'app/word.ts': `export const other = 1;` });
  await waitFor(/E_LOAD_FAILED.*named 'word'\n {2}app\/controllers\/home.ts:1/);

  writeFiles(root, { 'app/word.ts': `globalThis.order.push('word'); export const word = 'two';` });
  await waitFor(/Serving/);
  expect(await text('/')).toBe('config,word,two');

  writeFiles(root, { 'app/controllers/other.ts': controller('') });
  await waitFor(/E_DUPLICATE_ROUTE/);
});

test('stack traces point at the TypeScript line, and a crash is survived', async () => {
  const body = `request().ctx.res.on('close', () => setImmediate(() => { throw new Error('crash'); })); throw new Error('bug');`;
  const { root, waitFor, get } = await serve({ '.env': 'APP_DEBUG=true', 'app/controllers/home.ts': controller('') });
  writeFiles(root, { 'app/controllers/home.ts': controller(body) });
  await waitFor(/Serving/);
  expect((await get('/')).json.stack).toMatch(/index \(.*home.ts:4:/);
  await waitFor(/starts again/);
  expect((await get('/none')).status).toBe(404);
});

test('stops on SIGTERM and leaves no process behind', async () => {
  const { child, done, text } = await serve({ 'app/controllers/home.ts': controller('return process.pid;') });
  const worker = Number(await text('/'));
  child.kill('SIGTERM');
  // The spare worker shares the command's output, so this also waits for its end.
  expect((await done).status).toBe(0);
  expect(() => process.kill(worker, 0)).toThrow('ESRCH');
});
