import { Auth } from 'phenomine/auth';
import { DB } from 'phenomine/database';
import { testApp } from 'phenomine/testing';
import { writeFiles } from '../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines } from '../../support/engines.js';
import { addUser, ageHash, authConfig, makeSite, PASSWORD } from './fixture.js';

const sending = (token, scheme = 'Token') => ({ headers: { authorization: `${scheme} ${token}` } });
const CONFIG = authConfig({ guards: ['token'], tokens: { scheme: 'Token' } });

describeEngines((engine) => {
  const root = makeSite(CONFIG);
  beforeAll(async () =>
    writeFiles(root, { 'config/database.ts': connectionsFile({ main: await createDatabase(engine) }) }),
  );
  const app = testApp({ root, refreshDatabase: true });
  const statusesOf = (...tokens) =>
    Promise.all(tokens.map(async (token) => (await app.get('/me', sending(token))).status));
  let ada;
  beforeEach(async () => {
    ada = await addUser('ada');
  });

  test('the first token joins a transaction, and goes if that is rolled back', async () => {
    let lost;
    const failing = DB.transaction(async () => {
      lost = await Auth.issueToken(await addUser('bo'));
      throw new Error('Undone.');
    });
    await expect(failing).rejects.toThrow('Undone.');
    const kept = await DB.transaction(async () => Auth.issueToken(await addUser('cy')));
    expect(await statusesOf(lost, kept)).toEqual([401, 200]);
    await app.assertDatabaseCount('phenomine_tokens', 1);
  });

  test('a login gives a token, of which the table holds nothing that works', async () => {
    const { token } = (await app.post('/api/login', { email: ada.email, password: PASSWORD })).getDecodedBody();
    await app.get('/me', sending(token)).assertJsonContains(ada);
    await app.get('/api/token', sending(token)).assertJsonContains({ token });
    const row = await DB.table('phenomine_tokens').first();
    expect(JSON.stringify(row)).not.toContain(token.slice(4));
    expect(await statusesOf(row.hash, `pht_${row.hash}`)).toEqual([401, 401]);
    expect(row.expires_at - row.created_at).toBe(30 * 86_400_000);
  });

  test('a login matches as typed or in lower case, whatever the collation', async () => {
    expect(await Auth.verify('Ada@Example.test', PASSWORD)).toMatchObject(ada);
    for (const email of ['ádá@example.test', 'ada@example.test ', 'ada@example.test\0', '%'])
      expect(await Auth.verify(email, PASSWORD)).toBeUndefined();
  });

  test('tokens expire, and are revoked one by one or all at once', async () => {
    const brief = await Auth.issueToken(ada, { lifetime: 1 });
    const endless = await Auth.issueToken(ada, { lifetime: Infinity });
    const [first, second, others] = [
      await Auth.issueToken(ada),
      await Auth.issueToken(ada),
      await Auth.issueToken(await addUser('bo')),
    ];
    await Auth.revokeToken(first);
    await app.post('/logout', {}, sending(second)).assertNoContent();
    expect(await statusesOf(brief, first, second, endless)).toEqual([401, 401, 401, 200]);
    await Auth.revokeAllTokens(ada);
    expect(await statusesOf(endless, others)).toEqual([401, 200]);
  });

  test('every spelling of an id that is given a token also revokes it', async () => {
    const user = { id: `0${ada.id}` };
    const token = await Auth.issueToken(user);
    await Auth.revokeAllTokens(user);
    expect(await statusesOf(token)).toEqual([401]);
  });

  test('the tokens of a deleted user can be revoked', async () => {
    await Auth.issueToken(ada);
    await DB.table('users').delete();
    await Auth.revokeAllTokens(ada);
    await app.assertDatabaseCount('phenomine_tokens', 0);
  });

  test('a rehash keeps all tokens, and a new password only the one that set it', async () => {
    await ageHash(ada);
    const tokens = [await Auth.issueToken(ada), await Auth.issueToken(ada)];
    await Auth.verify(ada.email, PASSWORD);
    expect(await statusesOf(...tokens)).toEqual([200, 200]);
    await app.post('/password', { password: 'another one' }, sending(tokens[0])).assertNoContent();
    expect(await statusesOf(...tokens)).toEqual([200, 401]);
  });

  test.each([['migrate:rollback', 'migrate'], ['migrate:reset']])(
    'after %s, a token is not the next user’s',
    async (...commands) => {
      const token = await Auth.issueToken(ada);
      for (const command of commands) await app.command(command).assertSuccessful();
      const next = await addUser('ada');
      expect(next).toEqual(ada);
      expect(await statusesOf(token, await Auth.issueToken(next))).toEqual([401, 200]);
    },
  );
});

describe('over HTTP', () => {
  const app = testApp({ root: makeSite(CONFIG), refreshDatabase: true });

  test('expired tokens are deleted as a new one is issued, and one of format 1 works', async () => {
    const user = { id: 7, email: 'ada@example.test', password: null };
    await DB.table('users').insert(user);
    await Auth.revokeAllTokens(user);
    const stored = { format: 1, user_id: '7', stamp: 'VsIfciz3w3PVmr7at8Fyn9lDvqroJTB9H_l-cyG9s0g', created_at: 0 };
    await DB.table('phenomine_tokens').insert([
      { ...stored, hash: 'a3e7b3fd03b9307ed2125f723ab3291e1d56f263405e1c68cf26622daa2a6c2f', expires_at: null },
      { ...stored, hash: 'expired', expires_at: 1 },
    ]);
    await Auth.issueToken(user);
    await app.assertDatabaseMissing('phenomine_tokens', { hash: 'expired' });
    await app.get('/me', sending(`pht_${'0'.repeat(64)}`)).assertJsonContains({ id: 7 });
    await DB.table('phenomine_tokens').update({ format: 2 });
    await app.get('/me', sending(`pht_${'0'.repeat(64)}`)).assertUnauthorized();
  });

  test('a refusal names the scheme, for a browser too', async () => {
    const token = await Auth.issueToken(await addUser('ada'));
    await app.visit('/me').assertUnauthorized().assertHeaders({ 'WWW-Authenticate': 'Token' });
    await app.get('/me', sending(token, 'Bearer')).assertUnauthorized().assertHeaders({ 'WWW-Authenticate': 'Token' });
    await app
      .get('/me', sending('x'))
      .assertUnauthorized()
      .assertHeaders({ 'WWW-Authenticate': 'Token error="invalid_token"' });
    await app.get('/me', sending(token, 'tOKEN')).assertOk();
  });

  test('optionalAuth takes a guest or a user, but no bad token', async () => {
    await app.get('/api/feed').assertJsonContains({ id: null }).assertHeaders({ Vary: 'Authorization' });
    await app.get('/api/feed', sending('x')).assertUnauthorized();
    await app
      .actingAs(await addUser('ada'))
      .get('/api/feed')
      .assertJsonContains({ id: 1 });
  });

  test('a session is no token', async () => {
    await app
      .actingAs(await addUser('ada'), 'session')
      .get('/me')
      .assertUnauthorized();
    await app.post('/logout').assertNoContent();
  });

  test('a missing user and a wrong lifetime are errors', async () => {
    await expect(Auth.issueToken({ id: 9 })).rejects.toMatchObject({ code: 'E_AUTH_USER' });
    await expect(Auth.revokeAllTokens(undefined)).rejects.toMatchObject({ code: 'E_AUTH_USER' });
    await expect(Auth.issueToken(await addUser('ada'), { lifetime: '1d' })).rejects.toMatchObject({
      code: 'E_TOKEN_LIFETIME',
    });
  });
});
