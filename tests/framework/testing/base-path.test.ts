import { testApp } from 'phenomine/testing';
import { makeShop } from './fixture.js';

const app = testApp({ root: makeShop(), env: { APP_URL: 'https://example.test/shop' } });

test("a path is one of the application's, with or without the path of APP_URL", async () => {
  for (const path of ['/text', 'text', '/shop/text']) expect((await app.get(path)).getBody()).toBe('one two');
  await app
    .get('/to?url=/page')
    .assertRedirect('/page')
    .assertRedirect('/shop/page')
    .followRedirects()
    .assertViewIs('page');
});

test('a session that the test plants is the one that the application goes on with', async () => {
  app.withSession({ count: 5 });
  expect((await app.get('/count')).getDecodedBody()).toEqual({ count: 6 });
  await app.get('/count').assertJsonPath('count', 7).assertSessionHas('count', 7);
});

test('a refused form returns to its page', async () => {
  await app.visit('/page');
  const page = await app.submit('/signup', { name: 'A' }).assertRedirect('/page').followRedirects();
  expect(page.getBody()).toContain('The name is too short.');
});
