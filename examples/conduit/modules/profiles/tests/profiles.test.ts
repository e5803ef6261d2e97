import { expect, test } from 'phenomine/testing';
import { atOnce, conduit } from '../../../tests/conduit.js';

const { app, register } = conduit();
const profile = (following: boolean) => ({ username: 'bo', bio: '', image: '', following });

test('only the follower sees a profile as followed, until they unfollow', async () => {
  const [ada, , cy] = [await register('ada'), await register('bo'), await register('cy')];
  await ada.post('/profiles/bo/follow').assertJsonPath('profile', profile(true));
  await cy.delete('/profiles/bo/follow').assertJsonPath('profile', profile(false));
  await ada.get('/profiles/bo').assertJsonPath('profile', profile(true));
  await app.get('/api/profiles/bo').assertJsonPath('profile', profile(false));
  await ada.delete('/profiles/bo/follow').assertJsonPath('profile', profile(false));
});

test('following several times at once is following once', async () => {
  const [ada] = [await register('ada'), await register('bo')];
  expect(await atOnce(4, () => ada.post('/profiles/bo/follow'))).toEqual([200, 200, 200, 200]);
  await app.assertDatabaseCount('follows', 1);
});

test('two users follow each other at once', async () => {
  const [ada, bo] = [await register('ada'), await register('bo')];
  const follow = (n: number) => (n % 2 ? ada.post('/profiles/bo/follow') : bo.post('/profiles/ada/follow'));
  expect(await atOnce(4, follow)).toEqual([200, 200, 200, 200]);
  await app.assertDatabaseCount('follows', 2);
});

test('nobody follows themselves, or someone who is not there', async () => {
  const ada = await register('ada');
  await ada.post('/profiles/ada/follow').assertStatus(422);
  await ada.post('/profiles/nobody/follow').assertNotFound().assertJsonPath('errors.body', ['Not Found']);
  for (const name of ['ADA', 'ada%20', '%00']) await app.get(`/api/profiles/${name}`).assertNotFound();
});
