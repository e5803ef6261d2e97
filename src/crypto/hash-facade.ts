import { settingsOf } from '../config/index.js';
import { currentContainer } from '../container/index.js';
import { Hasher } from './hasher.js';
import { hashingConfig } from './hashing-config.js';

function hasher(): Hasher {
  return currentContainer().service(Hasher, (container) => new Hasher(settingsOf(container, hashingConfig)));
}

/** Password hashing with Argon2id, off the event loop. It needs no key. */
export const Hash = {
  /** Returns a salted hash of at most 127 characters. */
  make(password: string): Promise<string> {
    return hasher().make(password);
  },

  /**
   * Whether the password matches the hash. Without a hash it takes just as long, and returns false.
   *
   * @example if (!(await Hash.verify(user?.password, password))) abort(401);
   */
  verify(hash: string | null | undefined, password: string): Promise<boolean> {
    return hasher().verify(hash, password);
  },

  /** Whether the hash was made with another algorithm or cost than the configured one. */
  needsRehash(hash: string): boolean {
    return hasher().needsRehash(hash);
  },
};
