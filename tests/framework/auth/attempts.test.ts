import { Auth } from 'phenomine/auth';
import { testApp } from 'phenomine/testing';
import { addUser, makeSite, PASSWORD } from './fixture.js';

describe('accounts whose logins differ only in spelling', () => {
  testApp({ root: makeSite(), refreshDatabase: true });

  test.each([
    ['ada', 'ａda'],
    ['Bo', 'bo'],
  ])('guesses at %s get no more turns from logging in as %s', async (name, twinName) => {
    const [user, twin] = [await addUser(name), await addUser(twinName, 'my own password')];
    for (const guess of ['a', 'b', 'c', 'd', 'e', PASSWORD]) {
      expect(await Auth.verify(user.email, guess)).toBeUndefined();
      expect(await Auth.verify(twin.email, 'my own password')).toMatchObject(twin);
    }
  });
});

describe('a lookup that takes many spellings of a login', () => {
  const config = `
import { DB } from 'phenomine/database';
class Untagged {
  byId(id) { return DB.table('users').where('id', id).first(); }
  byLogin(email) { return DB.table('users').where('email', email.replace(/[+].*@/, '@')).first(); }
  savePassword() {}
}
export default { lookup: Untagged };`;
  testApp({ root: makeSite({ 'config/auth.ts': config }), refreshDatabase: true });

  test('gives them five turns together, which a success clears', async () => {
    const ada = await addUser('ada');
    let tag = 0;
    const attempt = (password) => Auth.verify(`ada+${tag++}@example.test`, password);
    const afterFailures = async (count) => {
      await Promise.all(Array.from({ length: count }, () => attempt('wrong')));
      return (await attempt(PASSWORD))?.id;
    };
    expect([await afterFailures(4), await afterFailures(4), await afterFailures(5)]).toEqual([
      ada.id,
      ada.id,
      undefined,
    ]);
  });
});
