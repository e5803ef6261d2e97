import { join } from 'node:path';
import { Route } from 'phenomine';
import { Auth, auth, guest, optionalAuth } from 'phenomine/auth';
import { Hash } from 'phenomine/crypto';
import { testApp } from 'phenomine/testing';
import { bootApp, checkout, makeApp, tsc } from '../../support/apps.js';
import { bootErrorsOf, bootWith } from '../../support/http.js';
import { addUser, authConfig, makeSite, PASSWORD } from './fixture.js';

const FLAG_ROUTE = {
  'routes/beta.ts': `
import { Route } from 'phenomine';
import { Flag } from 'phenomine/flags';
Route.get('/beta', () => Flag.all());`,
};

describe('a hidden column that is misspelled', () => {
  testApp({ root: makeSite(authConfig({ columns: { hidden: ['notes'] } })), refreshDatabase: true });

  test('is an error, so that the real one is not shown', async () => {
    await expect(Auth.verify((await addUser('ada')).email, PASSWORD)).rejects.toThrow(/"notes"[^]*Did you mean "note"/);
  });
});

describe('the current user', () => {
  const root = makeSite({
    ...authConfig({ columns: { hidden: ['note'] } }),
    'config/flags.ts': "export default { flags: { beta: { when: (user) => user.email.startsWith('ada') } } };",
    ...FLAG_ROUTE,
  });
  const app = testApp({ root, refreshDatabase: true });

  test('has no hash and no hidden column, in JSON or in a page', async () => {
    await app.visit('/page').assertSee('guest');
    const ada = await addUser('ada');
    expect((await app.actingAs(ada).get('/me')).getDecodedBody()).toEqual(ada);
    expect((await app.visit('/page')).getBody()).toBe(JSON.stringify(ada).replaceAll('"', '&quot;'));
    expect(Reflect.ownKeys(await Auth.verify(ada.email, PASSWORD))).toEqual(['id', 'email']);
  });

  test('is needed by an action that takes it, even without middleware', async () => {
    await app.get('/unguarded').assertUnauthorized();
    await app
      .actingAs(await addUser('ada'))
      .get('/unguarded')
      .assertOk();
  });

  test('is nobody outside a request', async () => expect(await Auth.user()).toBeUndefined());

  test('is the one for whom flags are decided', async () => {
    await app.get('/beta').assertJsonContains({ beta: false });
    await app
      .actingAs(await addUser('ada'))
      .get('/beta')
      .assertJsonContains({ beta: true });
    await app
      .actingAs(await addUser('bo'))
      .get('/beta')
      .assertJsonContains({ beta: false });
  });

  test('is judged by a policy, which allows only with true', async () => {
    await app.get('/notes/1/change').assertUnauthorized();
    await app.get('/can/1').assertJsonContains({ can: false });
    await app
      .actingAs(await addUser('ada'))
      .get('/notes/1/change')
      .assertNoContent();
    await app.get('/can/1').assertJsonContains({ can: true });
    await app.get('/notes/2/change').assertForbidden();
    await app.get('/notes/1/sloppy').assertForbidden();
    await app.get('/notes/1/chnage').assertStatusCode(500);
    expect(app.logs.join('')).toContain('NotePolicy has no method "chnage"');
  });

  test('the OpenAPI document says what each route takes', async () => {
    const { paths, components } = JSON.parse((await app.command('openapi')).stdout);
    expect(['/me', '/api/feed', '/cart'].map((path) => paths[path].get.security)).toEqual([
      [{ session: [] }],
      expect.arrayContaining([{ token: [] }, {}]),
      undefined,
    ]);
    expect(paths['/logout'].post.security).toEqual([{ session: [] }, { token: [] }]);
    expect(components.securitySchemes).toEqual({
      session: { type: 'apiKey', in: 'cookie', name: 'phenomine_session' },
      token: { type: 'http', scheme: 'bearer' },
    });
  });

  test('route:list shows the middleware with its guards', async () => {
    const rows = JSON.parse((await app.command('route:list --json')).stdout);
    expect(new Set(rows.flatMap(({ middleware }) => middleware))).toEqual(
      new Set(['auth', 'auth(token)', 'auth(session|token)', 'optionalAuth(token)', 'guest']),
    );
  });
});

describe('a provider of flags', () => {
  const root = makeSite({
    'config/flags.ts': `
const provider = {
  metadata: { name: 'other party' },
  async resolveBooleanEvaluation(_name, _fallback, context) { globalThis.sent = context; return { value: true }; },
};
export default { driver: 'other', providers: { other: () => provider }, flags: { beta: false } };`,
    ...FLAG_ROUTE,
  });
  const app = testApp({ root });

  test('is told only the id of the current user', async () => {
    await app
      .actingAs(await addUser('ada'))
      .get('/beta')
      .assertJsonPath('beta', true);
    expect(globalThis.sent.targetingKey).toBe('1');
    expect(JSON.stringify(globalThis.sent)).not.toContain('ada');
  });
});

describe('a lookup of the application', () => {
  const root = makeSite({
    'config/auth.ts': `
class Member { constructor(fields) { Object.assign(this, fields); } get initial() { return this.handle[0]; } }
class Members {
  async byId(id) { return globalThis.member.id === id ? new Member(globalThis.member) : undefined; }
  async byLogin(handle) { return globalThis.member.handle === handle ? new Member(globalThis.member) : null; }
  async savePassword(id, secret) { globalThis.member.secret = secret; }
}
export default { lookup: Members, columns: { password: 'secret' } };`,
  });
  const app = testApp({ root });

  test('gives users that keep their class and lose their hash', async () => {
    globalThis.member = { id: 'm-1', handle: 'ada', secret: null };
    await Auth.setPassword({ id: 'm-1' }, PASSWORD);
    await app.post('/login', { email: 'bo', password: PASSWORD }).assertUnauthorized();
    await app.post('/login', { email: 'ada', password: PASSWORD }).assertRedirect('/');
    expect((await app.get('/me')).getDecodedBody()).toEqual({ id: 'm-1', handle: 'ada' });
    expect((await Auth.verify('ada', PASSWORD)).initial).toBe('a');
  });

  test('is refused if the hash is under another name', async () => {
    globalThis.member = { id: 'm-1', handle: 'ada', hash: await Hash.make(PASSWORD) };
    await expect(Auth.verify('ada', PASSWORD)).rejects.toThrow('columns.password');
  });
});

describe('the boot stops for', () => {
  const declaring = (middleware) => () => Route.get('/', () => '').middleware(middleware());

  test.each([auth, optionalAuth, guest])('a wrong guard name', async (middleware) => {
    const booting = bootWith(
      declaring(() => middleware('tokens')),
      { files: authConfig() },
    );
    expect(await bootErrorsOf(booting)).toEqual([
      expect.stringMatching(/^E_UNKNOWN_GUARD.*"tokens".*\.ts:\d+.*token/s),
    ]);
  });

  test('middleware without config/auth.ts', async () => {
    expect(await bootErrorsOf(bootWith(declaring(() => auth)))).toEqual([expect.stringMatching(/^E_NO_AUTH_CONFIG/)]);
  });

  test.each([
    [{ guards: ['jwt'] }, 'auth.guards'],
    [{ guard: 'token' }, 'Write "guards"'],
    [{ tokens: { scheme: 'My Token' } }, 'one word'],
    [{ tokens: { lifetime: 0 } }, 'milliseconds'],
    [{ attempts: { limit: 0 } }, 'auth.attempts'],
    [{ loginPage: 'login' }, 'Give a path'],
    [{ lookup: {} }, 'byLogin()'],
    [{ connection: 'mian' }, 'E_UNKNOWN_CONNECTION'],
  ])('the setting %j', async (settings, text) => {
    expect(await bootErrorsOf(bootApp(makeSite(authConfig(settings))))).toEqual([expect.stringContaining(text)]);
  });

  test.each([
    ["constructor(user: CurrentUser) {} @Get('/wrong') show() {}", 'Auth.user()'],
    ["@Get('/wrong') show(user: CurrentUser | undefined) {}", 'Write user?: CurrentUser'],
  ])('%s', async (members, remedy) => {
    const root = makeSite({
      'app/controllers/wrong-controller.ts': `
import { Controller, Get } from 'phenomine';
import { CurrentUser } from 'phenomine/auth';
@Controller() export class WrongController { ${members} }`,
    });
    expect(await bootErrorsOf(bootApp(root))).toEqual([expect.stringContaining(remedy)]);
  });
});

test('a wrong field, guard, ability or subject does not compile', async () => {
  const types = `
import { Auth, auth, authorize, type CurrentUser } from 'phenomine/auth';
declare module 'phenomine/auth' { interface CurrentUser { id: number } }
class Policy { change(user: CurrentUser, note: { owner: number }) { return user.id === note.owner; } label() { return ''; } }
await authorize(Policy, 'change', { owner: (await Auth.user())!.id });
await authorize(Policy, 'chnage', { owner: 1 });
await authorize(Policy, 'change', { owner: '1' });
await authorize(Policy, 'change');
await authorize(Policy, 'label');
(await Auth.user())!.password;
auth('jwt');`;
  const config = JSON.stringify({ extends: join(checkout, 'tsconfig.json'), include: ['*.ts'] });
  const { stdout } = await tsc(makeApp({ 'types.ts': types, 'tsconfig.json': config }, ['@types/node']));
  expect(stdout.match(/(?<=^types\.ts\()\d+/gm)).toEqual(['5', '6', '7', '8', '9', '10']);
});
