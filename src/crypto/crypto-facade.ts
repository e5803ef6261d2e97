import { currentContainer } from '../container/index.js';
import { exactJson } from '../support/index.js';
import { encrypterOf } from './encrypter.js';
import { DecryptError, EncryptError } from './errors.js';
import { generateEncodedKey, generateKey } from './keys.js';

const REMEDY = 'Encrypt only text, finite numbers, booleans, null, lists and plain objects. Convert the rest first.';
const refusal = (summary: string): EncryptError => new EncryptError(summary, REMEDY);

/** The methods for each purpose. Separate purposes ensure that text chosen by a client never decrypts as an object. */
const METHODS_BY_PURPOSE = { json: 'encrypt() and decrypt()', text: 'encryptString() and decryptString()' };

/** Authenticated encryption under `APP_KEY`. */
export const Crypto = {
  /** Encrypts a value that JSON can represent exactly. With `serialize` false, the same as `encryptString`. */
  encrypt(value: unknown, serialize: boolean = true): string {
    return serialize ? seal(exactJson(value, 'value', refusal), 'json') : seal(value, 'text');
  },

  /** Reverses `encrypt`, or throws `DecryptError`. With `unserialize` false, the same as `decryptString`. */
  decrypt<T = unknown>(payload: string, unserialize: boolean = true): T {
    return (unserialize ? JSON.parse(open(payload, 'json')) : open(payload, 'text')) as T;
  },

  /** Encrypts text. The result is safe in URLs and cookies, and differs each time. */
  encryptString(text: string): string {
    return seal(text, 'text');
  },

  /** Reverses `encryptString`, or throws `DecryptError`. */
  decryptString(payload: string): string {
    return open(payload, 'text');
  },

  /** Returns 32 random bytes. */
  generateKey,

  /** Returns a new key in the format of `APP_KEY`. */
  generateEncodedKey,
};

function seal(text: unknown, purpose: keyof typeof METHODS_BY_PURPOSE): string {
  if (typeof text === 'string') return encrypterOf(currentContainer()).seal(text, purpose);
  throw new EncryptError('Only text can be encrypted without serializing.', 'Use Crypto.encrypt(value).');
}

function open(payload: unknown, purpose: keyof typeof METHODS_BY_PURPOSE): string {
  const encrypter = encrypterOf(currentContainer());
  const sealed = typeof payload === 'string' ? payload : '';
  const text = encrypter.open(sealed, purpose);
  if (text !== undefined) return text;
  const other = purpose === 'json' ? 'text' : 'json';
  if (encrypter.open(sealed, other) !== undefined) {
    throw new DecryptError(
      'The payload was encrypted by the other method.',
      `Use ${METHODS_BY_PURPOSE[other]} together.`,
    );
  }
  throw new DecryptError(
    'The payload cannot be decrypted: it was changed or cut short, or another key made it.',
    'If APP_KEY was replaced, add the earlier one to APP_PREVIOUS_KEYS.',
  );
}
