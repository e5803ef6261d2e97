import type { Container } from '../container/index.js';
import { EncryptError } from './errors.js';
import { derivedKeys, type Keys } from './keys.js';
import { loadSodium } from './sodium.js';

const VERSION = 'v1.';
const NONCE_BYTES = 24;
const TAG_BYTES = 16;

/** XChaCha20-Poly1305 under the application's keys. A ciphertext opens only for the purpose that it was sealed for. */
class Encrypter {
  readonly #sodium = loadSodium();
  readonly #keys: Keys;

  constructor(keys: Keys) {
    this.#keys = keys;
  }

  /** Encrypts text. The result has only letters, digits, `-`, `_` and `.`, which are safe in cookies and URLs. */
  seal(text: string, purpose: string): string {
    if (/\p{Surrogate}/u.test(text)) {
      throw new EncryptError(
        'The text holds half of a surrogate pair, which UTF-8 cannot carry.',
        'Was it cut in the middle of a character? Crypto.encrypt() keeps such text as it is.',
      );
    }
    const message = Buffer.from(text);
    const bytes = Buffer.alloc(NONCE_BYTES + message.length + TAG_BYTES);
    const [nonce, box] = split(bytes);
    const context = Buffer.from(VERSION + purpose);
    this.#sodium.randombytes_buf(nonce);
    this.#sodium.crypto_aead_xchacha20poly1305_ietf_encrypt(box, message, context, null, nonce, this.#keys[0]);
    return VERSION + bytes.toString('base64url');
  }

  /** Decrypts text. Returns `undefined` unless the current key or a previous key sealed it, for this purpose. */
  open(sealed: string, purpose: string): string | undefined {
    const bytes = Buffer.from(sealed.slice(VERSION.length), 'base64url');
    // Node's decoder skips invalid characters, so without a round trip many texts would stand for one ciphertext.
    if (bytes.length < NONCE_BYTES + TAG_BYTES || VERSION + bytes.toString('base64url') !== sealed) return undefined;
    const [nonce, box] = split(bytes);
    const context = Buffer.from(VERSION + purpose);
    const message = Buffer.alloc(box.length - TAG_BYTES);
    for (const key of this.#keys) {
      try {
        this.#sodium.crypto_aead_xchacha20poly1305_ietf_decrypt(message, null, box, context, nonce, key);
        return message.toString();
      } catch {
        // Try the next key.
      }
    }
    return undefined;
  }
}

function split(bytes: Buffer): [nonce: Buffer, box: Buffer] {
  return [bytes.subarray(0, NONCE_BYTES), bytes.subarray(NONCE_BYTES)];
}

/** Loads libsodium and throws `MissingKeyError` without a key, so call it only when encryption is needed. */
export function encrypterOf(container: Container): Encrypter {
  return container.service(Encrypter, () => new Encrypter(derivedKeys(container, 'encryption')));
}
