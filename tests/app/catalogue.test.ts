import { execSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { Application } from 'phenomine';
import { Crypto } from 'phenomine/crypto';

// A database of the tests' own, so that they never touch yours.
const folder = mkdtempSync(join(tmpdir(), 'catalogue-'));
const env = {
  DB_CONNECTION: 'sqlite',
  DB_DATABASE: join(folder, 'test.sqlite'),
  IMAGE_FOLDER: folder,
  APP_KEY: Crypto.generateEncodedKey(),
  APP_URL: '',
  LOG_REQUESTS: 'false',
};
execSync('npx --no phenomine migrate:reset --seed', { env: { ...process.env, ...env } });

const app = await Application.boot({ env });
const origin = await app.listen({ port: 0 });

afterAll(async () => {
  await app.close();
  rmSync(folder, { recursive: true });
});

const get = (path: string) => fetch(origin + path);
const submit = (path: string, fields: Record<string, string>) =>
  fetch(origin + path, { method: 'POST', body: new URLSearchParams(fields) });

const kettle = { name: 'Kettle', description: 'Boils water.', price: '39.9', stock: '3', user_id: '1' };

test('a product links to its seller, whose page lists it', async () => {
  expect(await (await get('/products/1')).text()).toContain(`href="${origin}/users/1"`);
  expect(await (await get('/users/1')).text()).toContain('Stoneware mug');
});

test('a product can be created, edited and deleted', async () => {
  const created = await submit('/products', kettle);
  const path = new URL(created.url).pathname;
  expect(await created.text()).toContain('$39.90');

  expect(await (await submit(path, { ...kettle, _method: 'PUT', stock: '0' })).text()).toContain('Sold out');

  expect(await (await submit(path, { _method: 'DELETE' })).text()).not.toContain('Kettle');
  expect((await get(path)).status).toBe(404);
});

test('a wrong price is refused with a message', async () => {
  const response = await submit('/products', { ...kettle, price: 'cheap' });
  expect(response.status).toBe(422);
  expect(await response.json()).toMatchObject({ errors: { price: ['Give a price such as 12.50.'] } });
});
