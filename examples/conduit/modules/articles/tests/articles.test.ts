import { expect, test, type PendingResponse } from 'phenomine/testing';
import { atOnce, conduit } from '../../../tests/conduit.js';

const { app, register } = conduit();

/** The total, then the title of each article. */
async function listed(request: PendingResponse) {
  const { articles, articlesCount } = (await request.assertOk()).getDecodedBody<any>();
  return [articlesCount, ...articles.map(({ title }: any) => title)];
}

test('an article has sorted tags without repeats, and a body except in lists', async () => {
  const ada = await register('ada');
  const path = await ada.publish({ tagList: ['b', 'é', 'a', ' b ', 'B', 'e'] });
  const { body, ...summary } = (await app.get(`/api${path}`)).getDecodedBody<any>().article;
  expect(body).toBe('Believe.');
  expect(summary).toMatchObject({ title: 'Dragons', tagList: ['B', 'a', 'b', 'e', 'é'], author: { username: 'ada' } });
  await app.get('/api/articles').assertJsonPath('articles', [summary]);
  await ada.publish({ tagList: ['e'] });
  await app.get('/api/tags').assertJsonPath('tags', ['e', 'B', 'a', 'b', 'é']);
});

test('every title gets a slug of its own', async () => {
  const ada = await register('ada');
  const titles = [
    'Crème brûlée!',
    'Crème brûlée!',
    '龍の育て方',
    '龍の育て方',
    'feed',
    '🐉'.repeat(255),
    '㎒'.repeat(255),
  ];
  const paths = await Promise.all(titles.map((title) => ada.publish({ title, tagList: ['same'] })));
  expect(new Set(paths).size).toBe(titles.length);
  expect(paths[0]).toMatch(/^\/articles\/creme-brulee-\w+$/);
  for (const [index, path] of paths.entries()) await ada.get(path).assertJsonPath('article.title', titles[index]);
});

test('an edit changes what was sent, and the slug only with the title', async () => {
  const ada = await register('ada');
  const path = await ada.publish({ tagList: ['a'] });
  await ada.put(path, { article: { title: 'Dragons', body: 'New' } }).assertJsonPath('article.tagList', ['a']);
  const edited = await ada.put(path, { article: { title: 'Cats', tagList: ['b'] } }).assertOk();
  const { article } = edited.getDecodedBody<any>();
  expect(article).toMatchObject({ slug: expect.stringMatching(/^cats-/), body: 'New', tagList: ['b'] });
  expect(article.updatedAt > article.createdAt).toBe(true);
  await ada.get(path).assertNotFound();
});

test('blank and overlong text is refused', async () => {
  const ada = await register('ada');
  const path = await ada.publish();
  for (const fault of [{ title: ' ' }, { title: 'a'.repeat(256) }, { body: null }, { tagList: ['a'.repeat(65)] }]) {
    await ada.post('/articles', { article: { title: 'A', description: 'B', body: 'C', ...fault } }).assertStatus(422);
    await ada.put(path, { article: fault }).assertStatus(422);
  }
});

test('only the author edits or deletes an article, and all that belongs to it goes too', async () => {
  const [ada, bo] = [await register('ada'), await register('bo')];
  const path = await ada.publish({ tagList: ['a'] });
  await bo.post(`${path}/favorite`).assertOk();
  await bo.post(`${path}/comments`, { comment: { body: 'Hm' } }).assertOk();
  await bo.put(path, { article: { body: 'Mine' } }).assertForbidden();
  await bo.delete(path).assertForbidden();
  await ada.delete(path).assertNoContent();
  await ada.delete(path).assertNotFound();
  for (const table of ['articles', 'tags', 'favorites', 'comments']) await app.assertDatabaseCount(table, 0);
});

test('a user counts once as a favourite, however many requests arrive together', async () => {
  const [ada, bo] = [await register('ada'), await register('bo')];
  const path = await ada.publish();
  await ada.post(`${path}/favorite`).assertJsonContains({ favorited: true, favoritesCount: 1 }, 'article');
  expect(await atOnce(4, () => bo.post(`${path}/favorite`))).toEqual([200, 200, 200, 200]);
  await app.get(`/api${path}`).assertJsonContains({ favorited: false, favoritesCount: 2 }, 'article');
  expect(await atOnce(4, () => bo.delete(`${path}/favorite`))).toEqual([200, 200, 200, 200]);
  await bo.get(path).assertJsonContains({ favorited: false, favoritesCount: 1 }, 'article');
});

test('articles are retagged at the same time', async () => {
  const ada = await register('ada');
  const paths = await Promise.all(Array.from({ length: 8 }, () => ada.publish()));
  const statuses = await atOnce(8, (n) => ada.put(paths[n]!, { article: { tagList: ['a', 'b'] } }));
  expect(statuses).toEqual(paths.map(() => 200));
  await app.assertDatabaseCount('tags', 16);
});

test('lists are newest first, and count every match beyond the page', async () => {
  const [ada, bo] = [await register('ada'), await register('bo')];
  await bo.post(`${await ada.publish({ title: 'One', tagList: ['a', 'b'] })}/favorite`);
  await bo.publish({ title: 'Two', tagList: ['a'] });
  await ada.publish({ title: 'Three' });
  const list = (query: string) => listed(app.get(`/api/articles?${query}`));
  expect(await list('')).toEqual([3, 'Three', 'Two', 'One']);
  expect(await list('limit=1&offset=1')).toEqual([3, 'Two']);
  expect(await list('offset=9')).toEqual([3]);
  expect(await list('tag=a&limit=1')).toEqual([2, 'Two']);
  expect(await list('author=ada')).toEqual([2, 'Three', 'One']);
  expect(await list('favorited=bo')).toEqual([1, 'One']);
  expect(await list('tag=a&author=bo')).toEqual([1, 'Two']);
  for (const query of ['tag=A', 'author=ADA', 'favorited=nobody']) expect(await list(query)).toEqual([0]);
  for (const query of ['limit=0', 'limit=1.5', 'offset=-1']) await app.get(`/api/articles?${query}`).assertStatus(422);

  expect(await listed(bo.get('/articles/feed'))).toEqual([0]);
  await bo.post('/profiles/ada/follow');
  expect(await listed(bo.get('/articles/feed?limit=1'))).toEqual([2, 'Three']);
  await bo.get('/articles/feed').assertJsonContains({ favorited: true, author: { following: true } }, 'articles.1');
});
