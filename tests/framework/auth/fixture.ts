import { Hash } from 'phenomine/crypto';
import { DB } from 'phenomine/database';
import { makeApp } from '../../support/apps.js';
import { migration } from '../../support/database.js';

export const PASSWORD = 'correct horse';

export const authConfig = (settings = {}) => ({ 'config/auth.ts': `export default ${JSON.stringify(settings)};` });

const SITE = {
  ...authConfig(),
  'config/hashing.ts': 'export default { passes: 1, memory: 64 };',
  'config/database.ts': "export default { connections: { main: { driver: 'sqlite', database: 'db/main.sqlite' } } };",
  'db/migrations/1_users.ts': migration(
    `await Schema.create('users', (table) => {
      table.id();
      table.string('email').unique();
      table.string('password').nullable();
      table.string('note').nullable();
    });`,
    "await Schema.drop('users');",
  ),
  'app/controllers/account-controller.ts': `
import { Get, Post, request } from 'phenomine';
import { Auth, auth, authorize, can, CurrentUser, optionalAuth } from 'phenomine/auth';
class NotePolicy {
  async change(user, owner) { return user.id === owner; }
  sloppy() { return 'yes'; }
}
const either = auth('session', 'token');
export class AccountController {
  @Get('/me', { middleware: [auth] }) me(user: CurrentUser) { return user; }
  @Get('/api/me', { middleware: [auth('token')] }) apiMe(user: CurrentUser) { return user; }
  @Get('/api/feed', { middleware: [optionalAuth('token')] }) feed(user?: CurrentUser) { return { id: user?.id ?? null }; }
  @Get('/unguarded') unguarded(user: CurrentUser) { return user; }
  @Post('/logout', { middleware: [either] }) logout() { return Auth.logout(); }
  @Post('/password', { middleware: [either] }) password(user: CurrentUser) { return Auth.setPassword(user, request().body('password')); }
  @Get('/notes/{owner}/{ability}') async note(owner: number, ability: string) { await authorize(NotePolicy, ability, owner); }
  @Get('/can/{owner}') async may(owner: number) { return { can: await can(NotePolicy, 'change', owner) }; }
}`,
  'routes/web.ts': `
import { abort, redirect, request, Route, session, view } from 'phenomine';
import { Auth, auth, guest } from 'phenomine/auth';
const verified = async () => (await Auth.verify(request().body('email'), request().body('password'))) ?? abort(401, 'Wrong.');
Route.get('/login', () => 'Log in').middleware(guest);
Route.post('/login', async () => { await Auth.login(await verified()); return redirect(await Auth.intendedPage()); });
Route.post('/api/login', async () => ({ token: await Auth.issueToken(await verified()) }));
Route.get('/api/token', async () => ({ token: await Auth.token() })).middleware(auth('token'));
Route.get('/cart', async () => { session().put('cart', (await session().get('cart', 0)) + 1); return { cart: await session().get('cart') }; });
Route.get('/page', () => view('page'));
Route.fallback(() => 'Private').middleware(auth);`,
  'resources/views/page.njk': '{% if currentUser %}{{ currentUser | dump }}{% else %}guest{% endif %}',
};

export const makeSite = (files = {}, packages = []) => makeApp({ ...SITE, ...files }, packages);

export async function addUser(name, password = PASSWORD) {
  const email = `${name}@example.test`;
  return {
    id: await DB.table('users').insertGetId({ email, password: password && (await Hash.make(password)) }),
    email,
  };
}

/** Gives a user a hash of the same password at another cost. */
export async function ageHash({ id }) {
  const { default: sodium } = await import('sodium-native');
  const hash = Buffer.alloc(128);
  sodium.crypto_pwhash_str(hash, Buffer.from(PASSWORD), 2, 32 * 1024);
  const password = hash.toString('latin1', 0, hash.indexOf(0));
  await DB.table('users').where('id', id).update({ password });
  return password;
}
