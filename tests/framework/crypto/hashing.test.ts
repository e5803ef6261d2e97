import { stat } from 'node:fs/promises';
import sodium from 'libsodium-wrappers-sumo';
import { Hash } from 'phenomine/crypto';
import { bootApp, makeApp } from '../../support/apps.js';
import { v1 } from './fixture.js';

const root = makeApp();
const boot = (env) => bootApp(root, { env });

describe('at a low cost', () => {
  beforeAll(() => boot({ HASH_MEMORY: '64' }));

  test('a stored hash verifies its password and no other', async () => {
    const passwords = ['correct horse', 'correct horsE', 'correct horse\0', '', undefined, ['correct horse']];
    const results = await Promise.all(passwords.map((password) => Hash.verify(v1.hash, password)));
    expect(results).toEqual([true, false, false, false, false, false]);
  });

  test('hashes pass both ways with crypto_pwhash_str', async () => {
    await sodium.ready;
    const password = 'pässword 🔑'.repeat(20);
    const ours = await Hash.make(password);
    const theirs = sodium.crypto_pwhash_str(password, 2, 65_536);
    expect([password, 'other'].map((each) => sodium.crypto_pwhash_str_verify(ours, each))).toEqual([true, false]);
    expect([await Hash.verify(theirs, password), Hash.needsRehash(theirs)]).toEqual([true, false]);
    expect(await Hash.make(password)).not.toBe(ours);
  });

  test.each([null, '', '$2y$10$abcdefghijklmnopqrstuv', v1.hash.slice(0, 40), v1.hash.repeat(2), `${v1.hash}\0`])(
    'what is not a whole hash matches nothing, and needs a new one (%#)',
    async (hash) => {
      expect([await Hash.verify(hash, 'correct horse'), Hash.needsRehash(hash)]).toEqual([false, true]);
    },
  );

  test('swapped arguments are an error', async () => {
    await expect(Hash.verify('correct horse', v1.hash)).rejects.toThrow('The hash comes first');
  });

  test.each(['', '\ud83c', undefined])('%j is not hashed', async (password) => {
    await expect(Hash.make(password)).rejects.toMatchObject({ code: 'E_HASH' });
  });
});

test("the default cost is libsodium's interactive one, and another cost needs a rehash", async () => {
  await boot({});
  const hash = await Hash.make('secret');
  expect(hash).toMatch(/^\$argon2id\$v=19\$m=65536,t=2,p=1\$/);
  expect([Hash.needsRehash(hash), Hash.needsRehash(v1.hash)]).toEqual([false, true]);
});

test('a burst of hashes leaves threads for files', async () => {
  await boot({ HASH_MEMORY: '16384' });
  let finished = 0;
  const burst = Array.from({ length: 24 }, () => Hash.make('secret').then(() => finished++));
  await stat(root);
  // Queued behind the whole burst, it would have waited for at least 21.
  expect(finished).toBeLessThan(20);
  expect(await Promise.all(burst)).toHaveLength(24);
});

test('a cost out of range names the setting', async () => {
  await expect(boot({ HASH_CONCURRENCY: '0' }).then(() => Hash.make('a'))).rejects.toThrow('hashing.concurrency');
});
