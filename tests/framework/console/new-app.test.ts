import { execSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { config } from 'phenomine';
import { bootApp, cli, linkPackages, startCli, tempFolder, tsc, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { client } from '../../support/http.js';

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
    ['migrations', 'schema.ts', 'seeders'],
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

test('each new application has a Redis prefix of its own and sessions in the database, also without its .env', async () => {
  const roots = await Promise.all([1, 2].map(() => newApp('--bare', '--framework', 'any')));
  const prefixIn = (root, file) => /^REDIS_PREFIX=(shop-\w+:)$/m.exec(readFileSync(join(root, file), 'utf8'))[1];
  const [prefix, other] = roots.map((root) => prefixIn(root, '.env'));
  expect([prefix === other, prefixIn(roots[0], '.env.example')]).toEqual([false, prefix]);
  expect(readFileSync(join(roots[0], '.env'), 'utf8')).toMatch(/^SESSION_DRIVER=database$/m);

  rmSync(join(roots[0], '.env'));
  const app = await bootApp(roots[0]);
  expect(app.run(() => [config('redis.prefix'), config('session.driver')])).toEqual([prefix, 'database']);
});

test('in production, a new application returns a long invalid form, and refuses a cookie copied before logout', async () => {
  const root = await newApp('--framework', 'any');
  for (const name of ['build', 'migrate']) expect((await cli(root, [name])).status).toBe(0);
  const server = startCli(root, ['start', '-p', '0'], { APP_URL: 'http://shop.test' });
  const { get, call, postForm } = client((await server.waitFor(/"Listening on (\S+)"/))[1]);
  const cookieOf = ({ headers }) => headers['set-cookie'][0].split(';')[0];
  const cookie = cookieOf(await postForm('/register', 'name=Ada&email=ada@example.test&password=a+long+password'));
  const page = { cookie, accept: 'text/html', referer: 'http://shop.test/products/create' };

  const description = randomBytes(4000).toString('hex');
  expect(
    (await postForm('/products', `name=Tea&price=cheap&description=${description}`, page)).headers.location,
  ).toMatch(/\/products\/create$/);
  expect((await get('/products/create', page)).text).toContain(description);

  const product = new URL(
    (await postForm('/products', 'name=Tea&price=5&stock=1', page)).headers.location,
    'http://shop.test',
  ).pathname;
  await postForm('/logout', '', page);
  expect((await call('DELETE', product, { headers: { cookie, accept: 'application/json' } })).status).toBe(401);
  expect([product, (await get(product)).status]).toEqual(['/products/1', 200]);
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
    ['app.ts', 'database.ts', 'redis.ts', 'session.ts'],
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
    `route('user', 1); route('user', { user: 1, tab: 'a' }); route('user', [1]); route.path('hello'); route('home', { q: 1 });`,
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
