import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Container } from '../container/index.js';
import { derivedKeys, type Keys } from './keys.js';

const VERSION = 'v1.';

/** HMAC-SHA256 under the application's keys. */
class Signer {
  readonly #keys: Keys;

  constructor(keys: Keys) {
    this.#keys = keys;
  }

  sign(text: string, purpose: string): string {
    return signatureOf(text, purpose, this.#keys[0]);
  }

  /** Whether the current key or a previous one signed this. Compares in constant time. */
  verify(text: string, purpose: string, signature: string): boolean {
    const given = Buffer.from(signature);
    return this.#keys.some((key) => {
      const expected = Buffer.from(signatureOf(text, purpose, key));
      return expected.length === given.length && timingSafeEqual(expected, given);
    });
  }
}

// Hexadecimal, because programs that find links in text drop a final - or _.
function signatureOf(text: string, purpose: string, key: Buffer): string {
  return VERSION + createHmac('sha256', key).update(`${VERSION}${purpose}\n${text}`).digest('hex');
}

/** Throws `MissingKeyError` without a key. */
export function signerOf(container: Container): Signer {
  return container.service(Signer, () => new Signer(derivedKeys(container, 'signing')));
}
