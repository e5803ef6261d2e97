import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout, cli, launch, makeApp, tempFolder, writeFiles } from '../../support/apps.js';

const routes = (path) => `import { Route } from 'phenomine'; Route.get('${path}' as string, () => '');`;
const cacheOf = (root) => join(root, '.phenomine/modules');
const entriesOf = (root) => readdirSync(cacheOf(root)).map((name) => join(cacheOf(root), name));

/** The paths that `route:list` shows, and whether any thread loaded swc for it. */
async function list(root) {
  // Without the test run's own cache of V8's code, the command uses the one in `.phenomine`.
  const env = { NODE_DEBUG: 'module', NODE_COMPILE_CACHE: undefined };
  const { stdout, stderr } = await cli(root, ['route:list', '--json'], env);
  return { paths: JSON.parse(stdout).map(({ path }) => path), compiled: /load .*@swc\/core\/index\.js/.test(stderr) };
}

test('processes share the cache, and compile again only after a change or damage', async () => {
  const root = makeApp({ 'routes/web.ts': routes('/one') });
  const first = await Promise.all([list(root), list(root)]);
  expect(first.map(({ paths }) => paths)).toEqual([['/one'], ['/one']]);
  expect(await list(root)).toEqual({ paths: ['/one'], compiled: false });

  const abandoned = join(cacheOf(root), 'of-a-deleted-file.compiled');
  writeFileSync(abandoned, '');
  utimesSync(abandoned, 0, 0);
  writeFiles(root, { 'routes/web.ts': routes('/two') });
  expect((await list(root)).paths).toEqual(['/two']);
  expect(existsSync(abandoned)).toBe(false);
  expect(entriesOf(root)).toHaveLength(2);

  for (const entry of entriesOf(root)) writeFileSync(entry, readFileSync(entry, 'utf8').replace('/two', '/bad'));
  expect(await list(root)).toEqual({ paths: ['/two'], compiled: true });
});

test('a cache that cannot be written is done without', async () => {
  // Permissions would not stop root.
  const root = makeApp({ 'routes/web.ts': routes('/one'), '.phenomine': 'a file in the way' });
  expect((await list(root)).paths).toEqual(['/one']);
});

test("jest's key follows the source, the path, coverage and the framework's code", async () => {
  const copy = tempFolder();
  for (const path of ['package.json', 'dist']) cpSync(join(checkout, path), join(copy, path), { recursive: true });
  symlinkSync(join(checkout, 'node_modules'), join(copy, 'node_modules'));
  const script = `
    const { getCacheKey } = (await import('./dist/testing/jest-transformer.js')).default;
    const calls = [['1', 'a.ts', {}], ['2', 'a.ts', {}], ['1', 'b.ts', {}], ['1', 'a.ts', { instrument: true }]];
    console.log(JSON.stringify(calls.map((call) => getCacheKey(...call))));`;
  const keys = async () =>
    JSON.parse((await launch(process.execPath, ['--input-type=module', '-e', script], { cwd: copy }).done).stdout);

  const before = await keys();
  expect(await keys()).toEqual(before);
  writeFileSync(join(copy, 'dist/fingerprint'), 'of other code');
  expect(new Set([...before, ...(await keys())]).size).toBe(8);
});
