import { execSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { cli, linkPackages, tempFolder, tsc, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';

async function newApp(...flags) {
  const folder = tempFolder();
  expect(await cli(folder, ['new', 'shop', '--no-install', ...flags])).toMatchObject({ status: 0, stderr: '' });
  const root = join(folder, 'shop');
  linkPackages(root, ['@types/node']);
  return root;
}

const manifestOf = (root) => JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

test('new copies the starter and the framework that made it, and nothing else of the checkout', async () => {
  const root = await newApp();
  expect(existsSync(join(root, manifestOf(root).dependencies.phenomine.replace('file:', '')))).toBe(true);
  expect(readdirSync(root).join(' ')).toBe(
    '.env .env.example .env.testing .gitignore README.md app config db node_modules package.json phenomine.config.ts public resources routes tests tsconfig.json vendor',
  );
  expect([readdirSync(join(root, 'db')), readdirSync(join(root, 'tests'))]).toEqual([
    ['migrations', 'seeders'],
    ['app'],
  ]);
});

test('each new application has a key of its own, in a private file', async () => {
  const files = (await Promise.all([1, 2].map(() => newApp('--bare', '--framework', 'any')))).map((root) =>
    join(root, '.env'),
  );
  const [first, second] = files.map((file) => /^APP_KEY=(base64:\S{44})$/m.exec(readFileSync(file, 'utf8'))[1]);
  expect(first).not.toBe(second);
  expect(statSync(files[0]).mode & 0o777).toBe(0o600);
});

test('an application is named after its folder', async () => {
  const root = join(tempFolder(), 'tea-shop');
  await command(tempFolder(), ['new', root, '--bare', '--no-install', '--framework', 'any']);
  linkPackages(root, []);
  expect(JSON.parse((await command(root, 'openapi')).stdout).info.title).toBe('Tea shop');
  for (const file of ['.env', '.env.example', '.env.testing', 'config/app.ts'])
    expect(readFileSync(join(root, file), 'utf8')).toContain('Tea shop');
});

test('--bare boots with no routes, and --framework is used as given', async () => {
  const root = await newApp('--bare', '--framework', '^9.0.0');
  expect(manifestOf(root).dependencies.phenomine).toBe('^9.0.0');
  expect(['app', 'config', 'resources/views'].map((folder) => readdirSync(join(root, folder)))).toEqual([
    ['controllers'],
    ['app.ts', 'database.ts'],
    ['.gitkeep'],
  ]);
  expect(await cli(root, ['route:list', '--json'])).toMatchObject({ status: 0, stdout: '[]\n' });
  expect(await tsc(root)).toMatchObject({ status: 0 });
});

test('new suggests the path as it was typed, in a form that a shell takes', async () => {
  const folder = tempFolder();
  const suggestion = async (dir) =>
    /^ {2}(cd .*)/m.exec(
      (await command(folder, ['new', dir, '--bare', '--no-install', '--framework', 'any'])).stdout,
    )[1];
  const plain = join(tempFolder(), 'shop');
  expect(await suggestion(plain)).toBe(`cd ${plain}`);
  const odd = join(tempFolder(), "Ada's $5 shop");
  expect(execSync(`${await suggestion(odd)} && pwd`, { encoding: 'utf8' })).toBe(`${odd}\n`);
});

test('new leaves a folder with files in it alone', async () => {
  const folder = tempFolder();
  writeFiles(folder, { 'shop/notes.txt': 'mine' });
  expect((await cli(folder, ['new', 'shop'])).status).toBe(1);
  expect(readdirSync(join(folder, 'shop'))).toEqual(['notes.txt']);
});

test('with generated types, exactly the wrong lines fail tsc', async () => {
  const root = await newApp('--framework', 'any');
  const lines = [
    `import { route, Route } from 'phenomine'; import { UserController } from './controllers/user-controller.js';`,
    `route('user', 1); route('user', { id: 1, tab: 'a' }); route('user', [1]); route.path('hello'); route('home', { q: 1 });`,
    `Route.get('/{a}/{b?}', (a, b) => a.length + (b?.length ?? 0)); Route.get('/', [UserController, 'show']);`,
    `Route.get('/', () => 1).middleware((ctx, next) => ctx.params.id ?? next());`,
    `route.signed('user', 1, { expiresIn: 60 }); route.signed('home'); route.signed('home', {}, { expiresAt: new Date() });`,
    `route.signed('user'); // wrong`,
    `route.signed('user', { expiresIn: 60 }); // wrong`,
    `route.signed('user', 1, { expiresIn: 60, expiresAt: new Date() }); // wrong`,
    `route('usr', 1); // wrong`,
    `route('user'); // wrong`,
    `route('user', { name: 'a' }); // wrong`,
    `route.path('user', [1, 2]); // wrong`,
    `route('home', 1); // wrong`,
    `Route.get('/{b?}', (b) => b.length); // wrong`,
    `Route.get('/', [UserController, 'shwo']); // wrong`,
    `Route.get('/', UserController); // wrong`,
  ];
  writeFiles(root, { 'app/links.ts': lines.join('\n') });
  await cli(root, ['route:types']);
  const failing = [...(await tsc(root)).stdout.matchAll(/^(\S+)\((\d+),/gm)].map(
    ([, file, line]) => `${file}: ${lines[line - 1]}`,
  );
  expect(failing).toEqual(lines.filter((line) => line.endsWith('wrong')).map((line) => `app/links.ts: ${line}`));
});
