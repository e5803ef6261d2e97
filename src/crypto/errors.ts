import { PhenomineError } from '../support/index.js';

/** Something needs `APP_KEY`, and it is not set. */
export class MissingKeyError extends PhenomineError {
  override name = 'MissingKeyError';

  constructor() {
    super('E_MISSING_APP_KEY', 'APP_KEY is not set. Encryption, cookie sessions and signed URLs need it.', {
      remedy: 'Run `phenomine key:generate`, or set APP_KEY to what `phenomine key:generate --show` prints.',
    });
  }
}

/** A value cannot be encrypted, because decrypting would not restore it exactly. */
export class EncryptError extends PhenomineError {
  override name = 'EncryptError';

  constructor(summary: string, remedy: string) {
    super('E_ENCRYPT', summary, { remedy });
  }
}

/** A payload is not a ciphertext of this application, or was changed. */
export class DecryptError extends PhenomineError {
  override name = 'DecryptError';

  constructor(summary: string, remedy: string) {
    super('E_DECRYPT', summary, { remedy });
  }
}
