import { promisify } from 'node:util';
import { currentScope } from '../container/index.js';
import { PhenomineError } from '../support/index.js';
import { HashQueue } from './hash-queue.js';
import type { HashingSettings } from './hashing-config.js';
import { loadSodium } from './sodium.js';

/** libsodium keeps a hash in a buffer of this size, ended by a zero. */
const HASH_BYTES = 128;

/** Argon2id on Node's thread pool, a few at a time. */
export class Hasher {
  readonly #sodium = loadSodium();
  readonly #cost: readonly [passes: number, bytes: number];
  readonly #queue: HashQueue;

  constructor({ passes, memory, concurrency, maxWaiting }: HashingSettings) {
    this.#cost = [passes, memory * 1024];
    this.#queue = new HashQueue(concurrency, maxWaiting);
  }

  async make(password: unknown): Promise<string> {
    if (!isPassword(password)) {
      throw new PhenomineError('E_HASH', 'A password must be text that is well-formed and not empty.', {
        remedy: 'Validate the field before it is hashed.',
      });
    }
    const hash = Buffer.alloc(HASH_BYTES);
    const run = promisify(this.#sodium.crypto_pwhash_str_async);
    await this.#enqueue(() =>
      run(hash, Buffer.from(password), ...this.#cost).catch((cause: unknown) => {
        const remedy = 'Lower hashing.memory or hashing.concurrency.';
        throw new PhenomineError('E_HASH', 'There is not enough memory to hash a password.', { remedy, cause });
      }),
    );
    return hash.toString('latin1', 0, hash.indexOf(0));
  }

  async verify(hash: unknown, password: unknown): Promise<boolean> {
    if (!isPassword(password)) return false;
    if (isHash(hash)) {
      const run = promisify(this.#sodium.crypto_pwhash_str_verify_async);
      return this.#enqueue(() => run(padded(hash), Buffer.from(password)));
    }
    if (hash && isHash(password)) {
      throw new PhenomineError('E_HASH', 'Hash.verify() got a hash where the password belongs.', {
        remedy: 'The hash comes first: Hash.verify(hash, password).',
      });
    }
    // Does the same amount of work, so that the timing does not reveal which accounts exist.
    await this.make(password);
    return false;
  }

  needsRehash(hash: unknown): boolean {
    if (!isHash(hash) || !hash.startsWith('$argon2id$')) return true;
    return this.#sodium.crypto_pwhash_str_needs_rehash(padded(hash), ...this.#cost);
  }

  #enqueue<T>(work: () => Promise<T>): Promise<T> {
    return this.#queue.run(work, currentScope()?.request?.abandoned);
  }
}

/** UTF-8 would turn every lone surrogate into the same character, and sodium-native refuses empty passwords. */
function isPassword(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && !/\p{Surrogate}/u.test(value);
}

function isHash(value: unknown): value is string {
  return typeof value === 'string' && value.length < HASH_BYTES && /^\$argon2id?\$[\w$=,+/]+$/.test(value);
}

function padded(hash: string): Buffer {
  return Buffer.from(hash.padEnd(HASH_BYTES, '\0'));
}
