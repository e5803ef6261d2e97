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
  LOG_LEVEL: 'info',
  QUEUE_DRIVER: 'sync',
  MAIL_TRANSPORT: 'log',
};
execSync('npx --no phenomine migrate:reset --seed', { env: { ...process.env, ...env } });

const log: string[] = [];
const app = await Application.boot({ env, logTo: { write: (line) => log.push(line) } });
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

test('a seller gets one mail when the stock falls below 5', async () => {
  const path = new URL((await submit('/products', { ...kettle, name: 'Teapot', stock: '9' })).url).pathname;
  for (const stock of ['5', '4', '2']) await submit(path, { ...kettle, _method: 'PUT', name: 'Teapot', stock });

  const mails = log.filter((line) => line.includes('Subject: Teapot is running low'));
  expect(mails).toHaveLength(1);
  expect(mails[0]).toContain('To: Kiln Studio <kiln.studio@example.test>');
  expect(mails[0]).toContain('4 left');
});

test('a wrong price is refused with a message', async () => {
  const response = await submit('/products', { ...kettle, price: 'cheap' });
  expect(response.status).toBe(422);
  expect(await response.json()).toMatchObject({ errors: { price: ['Give a price such as 12.50.'] } });
});
