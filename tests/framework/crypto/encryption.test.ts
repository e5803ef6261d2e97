import { createHmac } from 'node:crypto';
import * as fc from 'fast-check';
import sodium from 'libsodium-wrappers-sumo';
import { Bin2Base64, Bin2Base64Mode, Crypto, DecryptError, EncryptError, MissingKeyError } from 'phenomine/crypto';
import { bootApp, launch, makeApp } from '../../support/apps.js';
import { bootErrorsOf } from '../../support/http.js';
import { v1 } from './fixture.js';

const root = makeApp();
const boot = (env) => bootApp(root, { env });

describe('with a key', () => {
  beforeAll(() => boot({ APP_KEY: v1.key }));

  test('stored ciphertexts still open', () => {
    expect([Crypto.decryptString(v1.text), Crypto.decrypt(v1.value)]).toEqual([
      'héllo 🌍',
      { id: 10, roles: ['admin'] },
    ]);
  });

  test('another libsodium opens a ciphertext from the documented format', async () => {
    await sodium.ready;
    const key = createHmac('sha256', Bin2Base64.decode(v1.key)).update('phenomine:encryption').digest();
    const open = (payload, data) => {
      const bytes = Buffer.from(payload.replace(/^v1\./, ''), 'base64url');
      const [nonce, box] = [bytes.subarray(0, 24), bytes.subarray(24)];
      return sodium.crypto_aead_xchacha20poly1305_ietf_decrypt(null, box, data, nonce, key, 'text');
    };
    expect([open(Crypto.encryptString('né'), 'v1.text'), open(Crypto.encrypt([1]), 'v1.json')]).toEqual(['né', '[1]']);
  });

  test('any text and any JSON value come back, from a payload that differs each time', async () => {
    const json = fc.jsonValue({ stringUnit: 'binary' }).map((value) => JSON.parse(JSON.stringify(value)));
    await fc.assert(
      fc.property(fc.string({ unit: 'binary' }), json, (text, value) => {
        const payload = Crypto.encryptString(text);
        expect(payload).toMatch(/^v1\.[\w-]+$/);
        expect(payload).not.toBe(Crypto.encryptString(text));
        expect([Crypto.decryptString(payload), Crypto.decrypt(Crypto.encrypt(value))]).toEqual([text, value]);
      }),
      { seed: 9 },
    );
    expect(Crypto.decrypt(Crypto.encrypt('\uFEFF\0', false), false)).toBe('\uFEFF\0');
    expect(Crypto.decrypt(Crypto.encrypt('\ud83c'))).toBe('\ud83c');
  });

  const cycle = { self: {} };
  cycle.self = cycle;
  test.each([
    [{ user: { since: new Date() } }, 'value.user.since is an instance of Date'],
    [[1, undefined], 'value.1 is undefined'],
    [undefined, 'value is undefined'],
    [new Map(), 'Map'],
    [Buffer.from('a'), 'Buffer'],
    [{ id: 1n }, 'a bigint'],
    [NaN, 'NaN'],
    [-0, '-0'],
    [{ toJSON: () => 1 }, 'a function'],
    [{ [Symbol('a')]: 1 }, 'symbols'],
    [/a/.exec('a'), 'named keys'],
    [cycle, 'circular'],
  ])('a value that would change is refused (%#)', (value, message) => {
    expect(() => Crypto.encrypt(value)).toThrow(EncryptError);
    expect(() => Crypto.encrypt(value)).toThrow(message);
  });

  test.each(['\ud83c', 5])('encryptString refuses %j', (text) => {
    expect(() => Crypto.encryptString(text)).toThrow(EncryptError);
  });

  test('a payload that was changed, cut or padded does not open', () => {
    const { text } = v1;
    const changed = Array.from(
      text,
      (letter, at) => text.slice(0, at) + (letter === 'A' ? 'B' : 'A') + text.slice(at + 1),
    );
    const cut = Array.from(text, (_, at) => text.slice(0, at));
    for (const payload of [...changed, ...cut, `${text}=`, `${text}\n`, undefined, [text]]) {
      expect(() => Crypto.decryptString(payload)).toThrow(DecryptError);
    }
  });

  test('encrypted text never decrypts as a value', () => {
    expect(() => Crypto.decrypt(Crypto.encryptString('{"admin":true}'))).toThrow('encryptString() and decryptString()');
  });
});

describe('keys', () => {
  test('previous keys decrypt, and only the current one encrypts', async () => {
    const APP_KEY = Crypto.generateEncodedKey();
    const rotated = await boot({ APP_KEY, APP_PREVIOUS_KEYS: `${Crypto.generateEncodedKey()}, ${v1.key}` });
    const alone = await boot({ APP_KEY });
    const payload = rotated.run(() => Crypto.encrypt(Crypto.decryptString(v1.text)));
    expect(alone.run(() => Crypto.decrypt(payload))).toBe('héllo 🌍');
    expect(() => alone.run(() => Crypto.decryptString(v1.text))).toThrow('APP_PREVIOUS_KEYS');
  });

  test.each(Object.values(Bin2Base64Mode))('a key may be written in %s', async (mode) => {
    await boot({ APP_KEY: Bin2Base64.encode(Bin2Base64.decode(v1.key), mode) });
    expect(Crypto.decryptString(v1.text)).toBe('héllo 🌍');
  });

  test('without one, the error gives the remedy, and keys can still be made', async () => {
    await boot({ APP_KEY: '' });
    expect(() => Crypto.encrypt(1)).toThrow(MissingKeyError);
    expect(() => Crypto.decryptString(v1.text)).toThrow('phenomine key:generate');
    expect(Crypto.generateKey()).toHaveLength(32);
  });

  test('a malformed one stops the boot, and is not shown', async () => {
    const short = v1.key.slice(0, -4);
    const mistakes = await bootErrorsOf(boot({ APP_KEY: short, APP_PREVIOUS_KEYS: `${v1.key},${short}` }));
    expect(mistakes).toEqual([expect.stringContaining('key:generate --force'), expect.stringContaining('Entry 2')]);
    expect(mistakes.join()).not.toContain(v1.key.slice(7, 15));
  });
});

test('libsodium loads on first use', async () => {
  const script = `
    import { createRequire } from 'node:module';
    import { Application } from 'phenomine';
    import { Crypto } from 'phenomine/crypto';
    const loaded = () => Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes('sodium'));
    const app = await Application.boot();
    console.log(loaded(), Crypto.encrypt(1) && loaded());
    await app.close();`;
  const { done } = launch(process.execPath, ['--input-type=module', '-e', script], {
    cwd: root,
    env: { APP_KEY: v1.key },
  });
  expect(await done).toMatchObject({ stdout: 'false true\n' });
});

describe('Bin2Base64', () => {
  test.each([
    ['base64', 'ORIGINAL'],
    ['base64_np', 'ORIGINAL_NO_PADDING'],
    ['base64url', 'URLSAFE'],
    ['base64url_np', 'URLSAFE_NO_PADDING'],
  ])("%s is libsodium's %s", async (mode, variant) => {
    await sodium.ready;
    await fc.assert(
      fc.property(fc.uint8Array(), (bytes) => {
        const text = Bin2Base64.encode(bytes, mode);
        expect(text).toBe(`${mode}:${sodium.to_base64(bytes, sodium.base64_variants[variant])}`);
        expect([...Bin2Base64.decode(text)]).toEqual([...bytes]);
      }),
      { seed: 9 },
    );
  });

  test('text without a prefix is standard base64', () => {
    expect([...Bin2Base64.decode('+/8=')]).toEqual([251, 255]);
  });

  test.each(['hex:00', '-_8=', 'base64:+/8', 'base64_np:+/8=', 'base64url:+/8=', 'base64:a b='])(
    '%s is refused',
    (text) => {
      expect(() => Bin2Base64.decode(text)).toThrow(expect.objectContaining({ code: 'E_BASE64' }));
    },
  );
});
