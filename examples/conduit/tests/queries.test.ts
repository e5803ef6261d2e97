import { DB } from 'phenomine/database';
import { expect, test } from 'phenomine/testing';
import { conduit } from './conduit.js';

const { register } = conduit();

/** Adds a user for each id, whom the first user follows, with a tagged favourite and a comment on the first article. */
async function addAuthors(ids: number[]) {
  const add = (table: string, row: (id: number) => Record<string, unknown>) => DB.table(table).insert(ids.map(row));
  await add('users', (id) => ({ id, username: `user${id}`, email: `${id}@example.test`, password: '' }));
  await add('follows', (id) => ({ follower_id: 1, followed_id: id }));
  await add('articles', (id) => ({ id, author_id: id, slug: `a${id}`, title: 'A', description: 'B', body: 'C' }));
  await add('tags', (id) => ({ article_id: id, name: 'all' }));
  await add('favorites', (id) => ({ article_id: id, user_id: 1 }));
  await add('comments', (id) => ({ article_id: 1, author_id: id, body: 'Hm' }));
}

test('a list takes as many queries for a hundred rows as for one, and a page has no more than that', async () => {
  const ada = await register('ada');
  const article = await ada.publish();
  const measure = async (path: string) => {
    const response = await ada.get(path).assertOk();
    const { articles, comments } = response.getDecodedBody<any>();
    return { rows: (articles ?? comments).length, queries: response.queries.length };
  };
  const lists = ['/articles?tag=all&favorited=ada&limit=500', '/articles/feed?limit=500', `${article}/comments`];

  await addAuthors([2]);
  expect(await Promise.all(lists.map(measure))).toEqual([
    { rows: 1, queries: 7 },
    { rows: 1, queries: 7 },
    { rows: 1, queries: 5 },
  ]);
  await addAuthors(Array.from({ length: 119 }, (_, index) => index + 3));
  expect(await Promise.all(lists.map(measure))).toEqual([
    { rows: 100, queries: 7 },
    { rows: 100, queries: 7 },
    { rows: 120, queries: 5 },
  ]);
});
