// The README's promise: after a migration renames a column, the compiler lists each place that used it, and no other.
import { cpSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Auth } from 'phenomine/auth';
import { Crypto } from 'phenomine/crypto';
import { bootApp, checkout, cli, linkPackages, tempFolder, writeFiles } from '../support/apps.js';
import { command } from '../support/console.js';
import { succeed } from '../support/database.js';
import { client } from '../support/http.js';
import { patternOf } from '../support/shown-output.js';

const readme = readFileSync(join(checkout, 'README.md'), 'utf8');
const [, sample, samplePath] = /^```ts\n(\/\/ (\S+)\n.*?)^```/ms.exec(readme)!;
const [, rename] = /`(table\.renameColumn\(.*?\))`/.exec(readme)!;
const [, shown] = /^\$ npx phenomine check\n(.*?)^```/ms.exec(readme)!;

const MIGRATION = `
import { Migration, Schema } from 'phenomine/database';

export default class extends Migration {
  async up() {
    await Schema.table('products', (table) => ${rename});
  }

  async down() {}
}`;

// There are two copies, because this process imports a file such as db/schema.ts only once.
const original = join(tempFolder(), 'shop');
const renamed = join(tempFolder(), 'shop');
let report;

beforeAll(async () => {
  await succeed(tempFolder(), ['new', original, '--no-install', '--framework', 'any']);
  linkPackages(original, ['@jest/globals', '@types/node', 'expect', 'typescript']);
  writeFiles(original, { [samplePath]: sample });
  for (const line of ['migrate', 'db:seed']) await succeed(original, line);

  cpSync(original, renamed, { recursive: true });
  writeFiles(renamed, { 'db/migrations/2999_01_01_000000_rename_stock.ts': MIGRATION });
  // In a process of its own, because in a test, migrate leaves db/schema.ts alone.
  await cli(renamed, ['migrate']);
  report = await command(renamed, 'check');
});

/** Each of the compiler's errors: its file, the method that it is in, and the code that it points at. */
function errors() {
  return [...report.stdout.matchAll(/^(\S+)\((\d+),(\d+)\): error/gm)].map(([, file, line, column]) => {
    const lines = readFileSync(join(renamed, file), 'utf8').split('\n').slice(0, Number(line));
    const [, method] = [...lines.join('\n').matchAll(/^ {2}(?:async )?(\w+)\(.*\{$/gm)].at(-1) ?? [];
    return { file: basename(file, '.ts'), method, code: lines.at(-1)!.slice(column - 1) };
  });
}

test('the compiler fails at each query, action and view() call that used the column, and nowhere else', () => {
  const at = (file, method, start) => ({ file, method, code: expect.stringMatching(`^${RegExp.escape(start)}`) });
  expect(errors()).toEqual([
    at('product-controller', 'index', 'products: await Product.query()'),
    at('product-controller', 'show', "product: await product.load('user')"),
    at('product-controller', 'edit', 'product })'),
    at('shop-controller', 'index', "'stock', '>', 0)"),
    at('shop-controller', 'index', 'products: page.data'),
    at('user-controller', 'show', "products: await user.related('products')"),
    at('low-stock-mail', 'build', 'stock === 0'),
    at('low-stock-mail', 'build', 'product, seller }'),
    at('product-service', 'add', '{ ...fields'),
    at('product-service', 'update', '{ ...fields'),
    at('product-service', 'update', 'stock >= LOW_STOCK'),
    at('product-service', 'update', 'stock < LOW_STOCK'),
    at('catalogue-seeder', 'run', 'stock })'),
    at('low-stock.test', undefined, 'stock: 18'),
    at('low-stock.test', undefined, 'stock === 4'),
    at('low-stock.test', undefined, 'stock: 18'),
  ]);
  expect(report.status).toBe(1);
});

const SELLER = { email: 'kiln.studio@example.test', password: 'a long password' };
const KETTLE = { name: 'Kettle', price: '39.90', stock: 9 };

/** A request for each action, in an order in which no write changes what a later request answers. */
const REQUESTS = {
  'auth-controller registerPage': ['GET', '/register'],
  'auth-controller register': [
    'POST',
    '/register',
    { name: 'Ada', email: 'ada@example.test', password: SELLER.password },
  ],
  'auth-controller loginPage': ['GET', '/login'],
  'auth-controller login': ['POST', '/login', SELLER],
  'shop-controller index': ['GET', '/shop'],
  'user-controller index': ['GET', '/users'],
  'user-controller show': ['GET', '/users/1'],
  'product-controller index': ['GET', '/products'],
  'product-controller create': ['GET', '/products/create'],
  'product-controller show': ['GET', '/products/1'],
  'product-controller image': ['GET', '/products/1/image'],
  'product-controller edit': ['GET', '/products/1/edit'],
  'product-controller store': ['POST', '/products', KETTLE],
  'product-controller update': ['PUT', '/products/1', KETTLE],
  'product-controller destroy': ['DELETE', '/products/2'],
  'auth-controller logout': ['POST', '/logout'],
} as const;

/** Sends every request, and gives each action's answer. */
async function answersOf(root) {
  const app = await bootApp(root, { env: { APP_URL: 'http://shop.test', APP_KEY: Crypto.generateEncodedKey() } });
  const { call } = client(await app.listen({ port: 0 }));
  await Auth.setPassword({ id: 1 }, SELLER.password);
  const headers: Record<string, string> = { 'content-type': 'application/json' };
  const answers = {};
  for (const [action, [method, path, body]] of Object.entries(REQUESTS)) {
    const response = await call(method, path, { headers, body: body && JSON.stringify(body) });
    if (action.endsWith(' login')) headers.cookie = response.headers['set-cookie'][0].split(';')[0];
    answers[action] = { status: response.status, text: response.text };
  }
  return answers;
}

test('the actions that the compiler blames are those that answer differently when they run', async () => {
  const routes = JSON.parse((await succeed(original, 'route:list --json')).stdout);
  expect(routes.filter(({ action }) => /Controller\./.test(action))).toHaveLength(Object.keys(REQUESTS).length);

  const before = await answersOf(original);
  const after = await answersOf(renamed);
  const actions = Object.keys(REQUESTS);
  // No sample product has a picture.
  expect(actions.filter((action) => before[action].status >= 400)).toEqual(['product-controller image']);

  const CALLERS = {
    'product-service add': 'product-controller store',
    'product-service update': 'product-controller update',
  };
  const blamed = errors().map(({ file, method }) => CALLERS[`${file} ${method}`] ?? `${file} ${method}`);
  const changed = actions.filter((action) => JSON.stringify(before[action]) !== JSON.stringify(after[action]));
  expect(changed).toEqual(actions.filter((action) => blamed.includes(action)));
});

test('the README shows the output of check', () => {
  expect(report.stdout).toMatch(patternOf(shown));
});
