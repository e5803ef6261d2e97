import { currentContainer } from '../container/index.js';
import { exactJson } from '../support/index.js';
import { encrypterOf } from './encrypter.js';
import { DecryptError, EncryptError } from './errors.js';
import { generateEncodedKey, generateKey } from './keys.js';

const REMEDY = 'Encrypt only text, finite numbers, booleans, null, lists and plain objects. Convert the rest first.';
const refusal = (summary: string): EncryptError => new EncryptError(summary, REMEDY);

/** The purposes differ, so that text which a client chose can never be decrypted as an object. */
const PAIRS = { json: 'encrypt() and decrypt()', text: 'encryptString() and decryptString()' };

/** Authenticated encryption under `APP_KEY`. */
export const Crypto = {
  /** Encrypts a value that JSON holds exactly. Without `serialize`, the same as `encryptString`. */
  encrypt(value: unknown, serialize: boolean = true): string {
    return serialize ? seal(exactJson(value, 'value', refusal), 'json') : seal(value, 'text');
  },

  /** Reverses `encrypt`, or throws `DecryptError`. Without `unserialize`, the same as `decryptString`. */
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

  /** 32 random bytes. */
  generateKey,

  /** A new key, written as `APP_KEY` takes it. */
  generateEncodedKey,
};

function seal(text: unknown, purpose: keyof typeof PAIRS): string {
  if (typeof text === 'string') return encrypterOf(currentContainer()).seal(text, purpose);
  throw new EncryptError('Only text can be encrypted without serializing.', 'Use Crypto.encrypt(value).');
}

function open(payload: unknown, purpose: keyof typeof PAIRS): string {
  const encrypter = encrypterOf(currentContainer());
  const sealed = typeof payload === 'string' ? payload : '';
  const text = encrypter.open(sealed, purpose);
  if (text !== undefined) return text;
  const other = purpose === 'json' ? 'text' : 'json';
  if (encrypter.open(sealed, other) !== undefined) {
    throw new DecryptError('The payload was encrypted by the other method.', `Use ${PAIRS[other]} together.`);
  }
  throw new DecryptError(
    'The payload cannot be decrypted: it was changed or cut short, or another key made it.',
    'If APP_KEY was replaced, add the earlier one to APP_PREVIOUS_KEYS.',
  );
}
