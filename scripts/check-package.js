// Follows a new user from an `npm pack` tarball to a production server, outside the checkout.
// With a spec as its argument, such as a git+file:// URL, it starts from that.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { root } from './checkout.js';

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'phenomine-package-')));
const shop = join(folder, 'shop');

function run(cwd, command, ...args) {
  console.log(`$ ${[command, ...args].join(' ')}`);
  return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

const phenomine = (...args) => run(shop, 'node_modules/.bin/phenomine', ...args);
const statuses = () => [...new Set(JSON.parse(phenomine('migrate:status', '--json')).map(({ status }) => status))];

async function expectPages(command, env = {}) {
  console.log(`$ phenomine ${command}`);
  const server = spawn('node_modules/.bin/phenomine', [command, '-p', '0'], {
    cwd: shop,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 60_000,
  });
  const exit = once(server, 'exit');
  try {
    let origin;
    for await (const line of createInterface({ input: server.stdout })) {
      if ((origin = /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0])) break;
    }
    assert.deepEqual(await (await fetch(`${origin}/orders/41`)).json(), { next: 42 });
    assert.match(await (await fetch(`${origin}/products`)).text(), /Stoneware mug/);
  } finally {
    server.kill();
  }
  assert.deepEqual(await exit, [0, null]);
}

/** Where no binary can be downloaded, this saves compiling SQLite a second time. */
function offerSqliteBinary() {
  const installed = join(root, 'node_modules/better-sqlite3');
  const { version } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  execFileSync('tar', ['czf', join(folder, name), 'build/Release/better_sqlite3.node'], { cwd: installed });
  process.env.npm_config_better_sqlite3_local_prebuilds = folder;
}

try {
  offerSqliteBinary();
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
  for (const path of [
    'app',
    'config',
    'db/migrations',
    'db/seeders',
    'public',
    'resources',
    'routes',
    'phenomine.config.ts',
  ]) {
    rmSync(join(shop, path), { recursive: true });
  }
  assert.deepEqual(statuses(), ['ran']);
  await expectPages('start', { APP_URL: 'https://shop.test' });
  console.log('The package works.');
} finally {
  rmSync(folder, { recursive: true, force: true });
}
