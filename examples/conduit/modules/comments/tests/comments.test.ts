import { test } from 'phenomine/testing';
import { conduit } from '../../../tests/conduit.js';

const { app, register } = conduit();

test("an article's comments are newest first, each with its author", async () => {
  const [ada, bo] = [await register('ada'), await register('bo')];
  const [path, other] = [await ada.publish(), await ada.publish()];
  await ada.post('/profiles/bo/follow');
  await ada.post(`${path}/comments`, { comment: { body: 'First' } }).assertJsonPath('comment.body', 'First');
  await bo.post(`${path}/comments`, { comment: { body: 'Second' } });
  await bo.post(`${other}/comments`, { comment: { body: 'Elsewhere' } });
  await bo.post(`${path}/comments`, { comment: { body: ' ' } }).assertStatus(422);
  await ada
    .get(`${path}/comments`)
    .assertJsonCount(2, 'comments')
    .assertJsonContains({ body: 'Second', author: { username: 'bo', following: true } }, 'comments.0')
    .assertJsonContains({ body: 'First', author: { username: 'ada', following: false } }, 'comments.1');
  await app.get('/api/articles/missing/comments').assertNotFound();
});

test('only its author deletes a comment, and only under its own article', async () => {
  const [ada, bo] = [await register('ada'), await register('bo')];
  const [path, other] = [await ada.publish(), await ada.publish()];
  const { id } = (await bo.post(`${path}/comments`, { comment: { body: 'Hm' } })).getDecodedBody<any>().comment;
  await ada.delete(`${path}/comments/${id}`).assertForbidden();
  await bo.delete(`${other}/comments/${id}`).assertNotFound();
  await bo.delete(`${path}/comments/${id}`).assertNoContent();
  await app.assertDatabaseCount('comments', 0);
});
