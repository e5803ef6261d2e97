import { test, testApp } from 'phenomine/testing';

const app = testApp({ refreshDatabase: true, seed: true });

const seller = { name: 'Tea House', email: 'Tea.House@example.test', password: 'a long password' };

test('a visitor registers, returns to the page that needed it, logs out and logs in', async () => {
  await app.visit('/products/create').assertRedirect('/login');
  await app.submit('/register', seller).assertRedirect('/products/create').followRedirects().assertSee('Tea House');

  await app.submit('/logout').followRedirects().assertDontSee('Tea House');
  await app.visit('/login');
  await app.submit('/login', { ...seller, password: 'a wrong one' }).assertInvalid({ email: 'is wrong' });
  await app.submit('/login', seller).assertRedirect('/products').followRedirects().assertSee('Tea House');
});

test('an account needs a long password and an email that is free', async () => {
  await app.post('/register', { ...seller, password: 'short' }).assertInvalid('password');
  await app.post('/register', { ...seller, email: 'KILN.studio@example.test' }).assertInvalid({ email: 'taken' });
  await app.assertDatabaseCount('users', 3);
});

test('the sample sellers have no password', () => app.assertDatabaseCount('users', 3, { password: null }));
