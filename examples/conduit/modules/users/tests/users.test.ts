import { expect, test } from 'phenomine/testing';
import { atOnce, conduit, PASSWORD } from '../../../tests/conduit.js';

const { app, register } = conduit();
const signUp = (user: object) => app.post('/api/users', { user: { password: PASSWORD, ...user } });
const logIn = (email: string, password = PASSWORD) => app.post('/api/users/login', { user: { email, password } });

test('a user registers, and logs in with the email in any case', async () => {
  await signUp({ username: 'Ada', email: 'Ada@Example.test' }).assertCreated();
  const { user } = (await logIn('ADA@example.TEST').assertOk()).getDecodedBody<any>();
  expect(user).toEqual({ email: 'ada@example.test', username: 'Ada', bio: '', image: '', token: expect.any(String) });
  await app.get('/api/user', { headers: { authorization: `Token ${user.token}` } }).assertJsonPath('user', user);
});

test('a wrong password, a wrong token and no token are 401', async () => {
  await register('ada');
  await logIn('ada@example.test', 'wrong')
    .assertUnauthorized()
    .assertJsonPath('errors.body', ['The email or the password is wrong.']);
  await app.get('/api/user', { headers: { authorization: 'Token wrong' } }).assertUnauthorized();
  await app.get('/api/user').assertUnauthorized().assertHeaders({ 'WWW-Authenticate': 'Token' });
});

test('every fault of the input is listed in errors.body', async () => {
  await signUp({ username: '..', email: 'ada', password: 'short' }).assertStatus(422).assertJsonCount(3, 'errors.body');
  await signUp({ username: 'a'.repeat(65), email: 'ada@example.test' }).assertStatus(422);
  await app.post('/api/users', {}).assertJsonPath('errors', { body: ['User is required.'] });
  await app.post('/api/users', '{', { headers: { 'content-type': 'application/json' } }).assertStatus(422);
});

test('an email is taken in any case, and a username only as it is spelt', async () => {
  await register('ada');
  await signUp({ username: 'ada', email: 'ADA@example.test' }).assertJsonPath('errors.body', [
    'Email is already taken.',
    'Username is already taken.',
  ]);
  await signUp({ username: 'Ada', email: 'other@example.test' }).assertCreated();
});

test('of several who want one name at once, one gets it', async () => {
  const oneWins = [201, 422, 422, 422];
  expect(await atOnce(4, (n) => signUp({ username: 'ada', email: `${n}@example.test` }))).toEqual(oneWins);
  expect(await atOnce(4, (n) => signUp({ username: `bo${n}`, email: 'bo@example.test' }))).toEqual(oneWins);
});

test('settings change only what was sent, and may repeat what is there', async () => {
  const ada = await register('ada');
  await register('bo');
  const user = { email: 'ada@example.test', username: 'ada', bio: 'Hello 🐉', image: 'https://example.test/a.png' };
  await ada.put('/user', { user: { ...user, password: '' } }).assertJsonPath('user', { ...user, token: ada.token });
  await ada.put('/user', { user: { image: null } }).assertJsonContains({ ...user, image: '' }, 'user');
  await logIn(user.email).assertOk();
  for (const refused of [{}, { id: 2 }, { username: 'bo' }, { email: 'BO@example.test' }, { password: 'short' }])
    await ada.put('/user', { user: refused }).assertStatus(422);
});

test('a new password ends every token but the one that set it', async () => {
  const ada = await register('ada');
  const { token } = (await logIn('ada@example.test')).getDecodedBody<any>().user;
  await ada.put('/user', { user: { password: 'battery staple' } }).assertJsonPath('user.token', ada.token);
  await ada.get('/user').assertOk();
  await app.get('/api/user', { headers: { authorization: `Token ${token}` } }).assertUnauthorized();
  await logIn('ada@example.test').assertUnauthorized();
  await logIn('ada@example.test', 'battery staple').assertOk();
});

test('a front end on another site may write, and read a refusal', async () => {
  const allowed = { 'Access-Control-Allow-Origin': '*' };
  app.withHeaders({ origin: 'https://front.example.test', 'sec-fetch-site': 'cross-site' });
  const headers = { 'access-control-request-method': 'PUT', 'access-control-request-headers': 'authorization' };
  await app
    .options('/api/user', undefined, { headers })
    .assertHeaders({ ...allowed, 'Access-Control-Allow-Headers': 'authorization' });
  const ada = await register('ada');
  await ada
    .post(`${await ada.publish()}/favorite`)
    .assertOk()
    .assertHeaders(allowed);
  await app.put('/api/user', {}).assertUnauthorized().assertHeaders(allowed);
});
