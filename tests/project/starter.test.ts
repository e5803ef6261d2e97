import { join } from 'node:path';
import { bootApp, checkout, cli, tempFolder } from '../support/apps.js';
import { describeBrowser, openPage } from '../support/browser.js';
import { client } from '../support/http.js';

const env = { DB_CONNECTION: 'sqlite', DB_DATABASE: join(tempFolder(), 'starter.sqlite'), APP_URL: '' };
const serve = async (more = {}) => (await bootApp(checkout, { env: { ...env, ...more } })).listen({ port: 0 });

beforeAll(() => cli(checkout, ['migrate:reset', '--seed'], env));

describeBrowser('in a browser', () => {
  test('a product is created, corrected, edited and deleted, and its markup stays text', async () => {
    const page = await openPage();
    const name = '<img src=x onerror=document.title=1> & "co"';
    await page.goto(await serve());
    await page.getByRole('link', { name: 'Browse the catalogue' }).click();
    await page.getByRole('link', { name: 'New product' }).click();

    await page.getByLabel('Name').fill(name);
    await page.getByLabel('Price').fill('cheap');
    await page.getByRole('button', { name: 'Save' }).click();
    expect(await page.getByRole('alert').textContent()).toContain('Give a price');
    expect(await page.getByLabel('Name').inputValue()).toBe(name);

    await page.getByLabel('Price').fill('5');
    await page.getByRole('button', { name: 'Save' }).click();
    await page.waitForURL(/products\/\d+$/);
    expect(await page.locator('h1').textContent()).toBe(name);

    await page.getByRole('link', { name: 'Edit' }).click();
    await page.getByLabel('Stock').fill('3');
    await page.getByRole('button', { name: 'Save' }).click();
    expect(await page.locator('.price').innerText()).toMatch(/\$5.00\s+Only 3 left/);

    page.once('dialog', (dialog) => void dialog.accept());
    await page.getByRole('button', { name: 'Delete' }).click();
    await page.waitForURL(/products$/);
    expect(await page.locator('.card').count()).toBe(6);
  });
});

test('with PAGE_ROUTER=false its route file and its error page still work', async () => {
  const { status, get } = client(await serve({ PAGE_ROUTER: 'false' }));
  expect([await status('/'), await status('/hello')]).toEqual([200, 200]);
  expect(await get('/products', { accept: 'text/html' })).toMatchObject({
    status: 404,
    text: expect.stringContaining('nothing at this address'),
  });
});
