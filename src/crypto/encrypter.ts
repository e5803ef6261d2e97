import type { Container } from '../container/index.js';
import { EncryptError } from './errors.js';
import { derivedKeys, type Keys } from './keys.js';
import { loadSodium } from './sodium.js';

const VERSION = 'v1.';
const NONCE_BYTES = 24;
const TAG_BYTES = 16;

/** XChaCha20-Poly1305 under the application's keys. What is sealed for one purpose opens for no other. */
class Encrypter {
  readonly #sodium = loadSodium();
  readonly #keys: Keys;

  constructor(keys: Keys) {
    this.#keys = keys;
  }

  /** Gives only letters, digits, `-`, `_` and `.`, which cookies and URLs carry as they are. */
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

  /** Gives nothing unless the current key or a previous one sealed exactly this, for this purpose. */
  open(sealed: string, purpose: string): string | undefined {
    const bytes = Buffer.from(sealed.slice(VERSION.length), 'base64url');
    // Node's decoder skips what it does not know, which would let many texts stand for one ciphertext.
    if (bytes.length < NONCE_BYTES + TAG_BYTES || VERSION + bytes.toString('base64url') !== sealed) return undefined;
    const [nonce, box] = split(bytes);
    const context = Buffer.from(VERSION + purpose);
    const message = Buffer.alloc(box.length - TAG_BYTES);
    for (const key of this.#keys) {
      try {
        this.#sodium.crypto_aead_xchacha20poly1305_ietf_decrypt(message, null, box, context, nonce, key);
        return message.toString();
      } catch {
        // Not this key.
      }
    }
    return undefined;
  }
}

function split(bytes: Buffer): [nonce: Buffer, box: Buffer] {
  return [bytes.subarray(0, NONCE_BYTES), bytes.subarray(NONCE_BYTES)];
}

/** Loads libsodium, and throws `MissingKeyError` without a key, so call it when there is something to seal or open. */
export function encrypterOf(container: Container): Encrypter {
  return container.service(Encrypter, () => new Encrypter(derivedKeys(container, 'encryption')));
}
