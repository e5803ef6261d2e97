// Follows a new user from an `npm pack` tarball to a production server, outside the checkout.
// With a spec as its argument, such as a git+file:// URL, it starts from that.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, renameSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from './checkout.js';
import { originOf } from './server-origin.js';

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'phenomine-package-')));
const shop = join(folder, 'shop');

// With no lockfile, most of an install's time goes to asking the registry about packages that npm has cached.
process.env.npm_config_prefer_offline ??= 'true';

function run(cwd, command, ...args) {
  console.log(`$ ${[command, ...args].join(' ')}`);
  return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

const phenomine = (...args) => run(shop, 'node_modules/.bin/phenomine', ...args);
const statuses = () => [...new Set(JSON.parse(phenomine('migrate:status', '--json')).map(({ status }) => status))];

function testUnderNode() {
  process.env.TEST_RUNNER = 'node';
  assert.match(phenomine('test'), /pass [1-9]/);
  delete process.env.TEST_RUNNER;
}

async function expectPages(command, env = {}) {
  console.log(`$ phenomine ${command}`);
  const server = spawn('node_modules/.bin/phenomine', [...command.split(' '), '-p', '0'], {
    cwd: shop,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 60_000,
  });
  const exit = once(server, 'exit');
  try {
    const origin = await originOf(server);
    assert.deepEqual(await (await fetch(`${origin}/orders/41`)).json(), { next: 42 });
    assert.match(await (await fetch(`${origin}/products`)).text(), /Stoneware mug/);
    await expectForm(origin);
  } finally {
    server.kill();
  }
  assert.deepEqual(await exit, [0, null]);
}

async function expectForm(origin) {
  assert.equal((await fetch(`${origin}/products`, { method: 'POST' })).status, 401);
  const registered = await fetch(`${origin}/register`, {
    method: 'POST',
    body: new URLSearchParams({ name: 'Tea House', email: `${randomUUID()}@example.test`, password: randomUUID() }),
    redirect: 'manual',
  });
  const [cookie] = registered.headers.get('set-cookie').split(';');
  const submit = (price, accept) =>
    fetch(`${origin}/products`, {
      method: 'POST',
      headers: { accept, cookie },
      body: new URLSearchParams({ name: 'Teapot', price, stock: '3' }),
      redirect: 'manual',
    });
  const refused = await submit('cheap', 'application/json');
  assert.equal(refused.status, 422);
  assert.match(await refused.text(), /Give a price/);
  const { pathname } = new URL((await submit('12.50', 'text/html')).headers.get('location'), origin);
  assert.match(await (await fetch(origin + pathname)).text(), /Teapot/);
}

/** The same application on better-sqlite3 12, which release 0.1 installed. Any warning from Node is a failure. */
async function checkOldestSqlite() {
  // Where its binary cannot be downloaded, it is compiled, and optimising takes minutes.
  Object.assign(process.env, { CFLAGS: '-O0', CXXFLAGS: '-O0' });
  run(shop, 'npm', 'pkg', 'set', '--json', 'allowScripts.better-sqlite3=true');
  run(shop, 'npm', 'install', '--omit=dev', '--loglevel=error', 'better-sqlite3@12');

  const warnings = join(folder, 'warnings.log');
  Object.assign(process.env, {
    NODE_OPTIONS: `--redirect-warnings=${JSON.stringify(warnings)} --trace-warnings`,
    DB_DATABASE: 'db/oldest.sqlite',
  });
  phenomine('migrate');
  phenomine('db:seed');
  await expectPages('serve');
  phenomine('build');
  await expectPages('start --workers 2', { APP_URL: 'https://shop.test' });
  assert.equal(existsSync(warnings) ? readFileSync(warnings, 'utf8') : '', '');
}

try {
  const pack = () =>
    run(root, 'npm', 'pack', '--loglevel=error', '--pack-destination', folder).trim().split('\n').at(-1);
  run(folder, 'npx', '--yes', '--package', process.argv[2] ?? join(folder, pack()), 'phenomine', 'new', 'shop');

  const controller = join(shop, 'app/controllers/order-controller.ts');
  writeFileSync(
    controller,
    `import { Get } from 'phenomine';
export class OrderController {
  @Get('/orders/{id}', 'order')
  show(id: number) { return { next: id + 1 }; }
}`,
  );
  assert.ok(phenomine('route:list', '-f').includes(`${controller}:3`));
  run(shop, 'npm', 'run', 'typecheck');
  run(shop, 'npm', 'test');
  testUnderNode();

  phenomine('migrate');
  phenomine('db:seed');
  await expectPages('serve');
  phenomine('migrate:rollback', '--all');
  assert.deepEqual(statuses(), ['pending']);
  phenomine('migrate');
  phenomine('db:seed');

  run(shop, 'npm', 'prune', '--omit=dev');
  assert.ok(!existsSync(join(shop, 'node_modules/typescript')));
  phenomine('build');
  const sources = [
    'app',
    'config',
    'db/migrations',
    'db/schema.ts',
    'db/seeders',
    'public',
    'resources',
    'routes',
    'phenomine.config.ts',
  ];
  const aside = (path) => join(folder, path.replace('/', '-'));
  for (const path of sources) renameSync(join(shop, path), aside(path));
  assert.deepEqual(statuses(), ['ran']);
  await expectPages('start', { APP_URL: 'https://shop.test' });

  for (const path of sources) renameSync(aside(path), join(shop, path));
  await checkOldestSqlite();
  console.log('The package works.');
} finally {
  rmSync(folder, { recursive: true, force: true });
}
