import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { response, Route } from 'phenomine';
import { Auth } from 'phenomine/auth';
import { Crypto } from 'phenomine/crypto';
import { testApp } from 'phenomine/testing';
import { bootApp, checkout, cli, tempFolder } from '../support/apps.js';
import { describeBrowser, openPage } from '../support/browser.js';
import { command } from '../support/console.js';
import { client, serveWith } from '../support/http.js';
import { startSmtp } from '../support/smtp.js';

const PASSWORD = 'a long password';
const images = tempFolder();
const env = {
  DB_CONNECTION: 'sqlite',
  DB_DATABASE: join(tempFolder(), 'starter.sqlite'),
  IMAGE_FOLDER: images,
  APP_KEY: Crypto.generateEncodedKey(),
  APP_URL: '',
};
const serve = async (more = {}) => (await bootApp(checkout, { env: { ...env, ...more } })).listen({ port: 0 });

beforeAll(() => cli(checkout, ['migrate:reset', '--seed'], env));

test('the development route shows no key', async () => {
  const earlier = Crypto.generateEncodedKey();
  const { json } = await client(await serve({ APP_PREVIOUS_KEYS: earlier })).get('/dev/config');
  expect(json.timezone).toBe('UTC');
  for (const key of [env.APP_KEY, earlier]) expect(JSON.stringify(json)).not.toContain(key);
});

describeBrowser('in a browser', () => {
  test('a new seller registers; a product is created, corrected, edited and deleted, and its markup stays text', async () => {
    const page = await openPage();
    const name = '<img src=x onerror=document.title=1> & "co"';
    await page.goto(await serve());
    await page.getByRole('link', { name: 'Browse the catalogue' }).click();
    await page.getByRole('link', { name: 'New product' }).click();
    await page.getByRole('link', { name: 'Create an account' }).click();
    await page.getByLabel('Name').fill('<b>Tea</b> House');
    await page.getByLabel('Email').fill('tea.house@example.test');
    await page.getByLabel('Password').fill(PASSWORD);
    await page.getByRole('button', { name: 'Create account' }).click();
    await page.waitForURL(/products\/create$/);

    await page.getByLabel('Name').fill(name);
    await page.getByLabel('Price').fill('cheap');
    const choose = (buffer) =>
      page.getByLabel('Image').setInputFiles({ name: '../a.png', mimeType: 'image/png', buffer });
    await choose(Buffer.from('<script></script>'));
    await page.getByRole('button', { name: 'Save' }).click();
    await page.getByRole('alert').first().waitFor();
    expect(await page.getByRole('alert').allTextContents()).toEqual([
      'Give a price such as 12.50.',
      'Choose a PNG, JPEG or WebP image.',
    ]);
    expect(await page.getByLabel('Name').inputValue()).toBe(name);

    await page.getByLabel('Price').fill('5');
    const picture = (width) => page.screenshot({ clip: { x: 0, y: 0, width, height: 10 } });
    const shownWidth = () =>
      page.locator('img.picture').evaluate((image) => image.decode().then(() => image.naturalWidth));
    await choose(await picture(20));
    await page.getByRole('button', { name: 'Save' }).click();
    await page.waitForURL(/products\/\d+$/);
    expect(await page.locator('h1').textContent()).toBe(name);
    expect(await page.locator('main').innerText()).toMatch(/The product was added[^]*Sold by <b>Tea<\/b> House/);
    expect(await shownWidth()).toBe(20);
    await page.reload();
    expect(await page.getByRole('status').count()).toBe(0);

    await page.getByRole('link', { name: 'Edit' }).click();
    await page.getByLabel('Stock').fill('3');
    await page.getByRole('button', { name: 'Save' }).click();
    expect(await page.locator('.price').innerText()).toMatch(/\$5.00\s+Only 3 left/);
    expect(await shownWidth()).toBe(20);

    await page.getByRole('link', { name: 'Edit' }).click();
    await choose(await picture(30));
    await page.getByRole('button', { name: 'Save' }).click();
    expect(await shownWidth()).toBe(30);
    expect(readdirSync(images)).toEqual([expect.stringMatching(/^[\da-f-]{36}\.png$/)]);

    page.once('dialog', (dialog) => void dialog.accept());
    await page.getByRole('button', { name: 'Delete' }).click();
    await page.waitForURL(/products$/);
    expect(await page.locator('.card').count()).toBe(6);
    expect(await page.getByRole('status').textContent()).toBe(`${name} was deleted.`);
    expect(readdirSync(images)).toEqual([]);

    await page.getByRole('button', { name: 'Log out' }).click();
    await page.getByRole('link', { name: 'Log in' }).click();
    await page.getByLabel('Email').fill('tea.house@example.test');
    await page.getByLabel('Password').fill(PASSWORD);
    await page.getByRole('button', { name: 'Log in' }).click();
    await page.waitForURL(/products$/);
    expect(await page.locator('.account').textContent()).toBe('<b>Tea</b> House');
  });

  test('a form posted from another origin is refused', async () => {
    const shop = await serve();
    const form = `<form method="post" action="${shop}/products/1"><button name="_method" value="DELETE">Go</button></form>`;
    const other = await serveWith(() => Route.get('/', () => response().html(form)));
    const page = await openPage();
    await page.goto(other.origin);
    await page.getByRole('button').click();
    await page.waitForURL(`${shop}/products/1`);
    expect(await page.locator('main').innerText()).toMatch(/403[^]*another site may not write here/);
    expect(await client(shop).status('/products/1')).toBe(200);
  });
});

test('each fall to low stock gets the seller one mail, by way of the queue and SMTP', async () => {
  const smtp = await startSmtp();
  const settings = { ...smtp.env, APP_URL: 'https://shop.example.test' };
  const { call, postJson } = client(await serve(settings));
  await Auth.setPassword({ id: 2 }, PASSWORD);
  const login = await postJson('/login', JSON.stringify({ email: 'north.workshop@example.test', password: PASSWORD }));
  const headers = { 'content-type': 'application/json', cookie: login.headers['set-cookie'][0].split(';')[0] };
  const save = (stock) =>
    call('PUT', '/products/3', {
      headers,
      body: JSON.stringify({ name: '<Oak> & co', price: '1', stock }),
    });
  await Promise.all([4, 4, 4].map(save));
  for (const stock of [1, 20, 0]) await save(stock);
  expect(smtp.received).toEqual([]);

  await command(checkout, 'queue:work --until-empty', { ...env, ...settings });
  expect(smtp.received).toMatchObject([
    {
      recipients: ['north.workshop@example.test'],
      subject: '<Oak> & co is running low',
      html: expect.stringContaining('&lt;Oak&gt; &amp; co'),
      text: expect.stringMatching(/4 left[^]*<https:\/\/shop\.example\.test\/products\/3\/edit>/),
    },
    { subject: '<Oak> & co is sold out', text: expect.stringContaining('none left') },
  ]);
});

describe('its forms', () => {
  const app = testApp({ root: checkout, seed: true });
  beforeEach(() => void app.actingAs({ id: 1 }));

  test('a name may not be empty, and may start with an emoji', async () => {
    const add = (name) => app.post('/products', { name, price: '1', stock: 1 });
    await add('').assertJsonPath('errors', { name: ['Name is required.'] });
    await add('🍵 Tea');
    await app.get('/products').assertBodyContains('aria-hidden="true">🍵</div>');
  });

  test('a form that cannot be sent back says how to return to it', () =>
    app
      .submit('/products', new FormData(), { headers: { referer: '' } })
      .assertSee(['Name is required', 'Back button']));
});

describe('with PAGE_ROUTER=false', () => {
  const app = testApp({ root: checkout, env: { PAGE_ROUTER: 'false' } });

  test('its route file and its error page still work', async () => {
    for (const path of ['/', '/hello']) await app.get(path).assertOk();
    await app.visit('/products').assertNotFound().assertSee('nothing at this address');
  });
});
