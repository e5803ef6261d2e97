import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { appConfig, settingsOf } from '../../../config/index.js';
import type { Container } from '../../../container/index.js';
import { encrypterOf } from '../../../crypto/index.js';
import { PhenomineError } from '../../../support/index.js';
import { COOKIE_LIMIT } from '../../core/cookie.js';
import { decode, encode, type SessionContents } from '../session-contents.js';
import type { StoredSession, SessionStore } from './session-store.js';

const PURPOSE = 'phenomine:session';
/** Realistic text of this length never compresses enough to fit, and trying would block the event loop. */
const MAX_COMPRESSIBLE_LENGTH = 64 * 1024;

/** Keeps the whole session in its cookie, encrypted. */
export class CookieStore implements SessionStore {
  constructor(
    private readonly container: Container,
    private readonly name: string,
  ) {}

  async find(cookie: string): Promise<StoredSession | undefined> {
    if (settingsOf(this.container, appConfig).key === '') return undefined;
    const text = encrypterOf(this.container).open(cookie, PURPOSE);
    if (text === undefined) return undefined;
    const contents = decode(text.startsWith('{') ? text : brotliDecompressSync(Buffer.from(text, 'base64')).toString());
    return (
      contents && {
        ...contents,
        update: async (change) => {
          const next = change(contents.entries);
          return next.entries.size === 0 ? null : this.#seal(next);
        },
        // The server stores nothing, so there is nothing to delete.
        destroy: async () => {},
      }
    );
  }

  async create(contents: SessionContents): Promise<string> {
    return this.#seal(contents);
  }

  check(contents: SessionContents): void {
    this.#seal(contents);
  }

  #seal(contents: SessionContents): string {
    const encrypter = encrypterOf(this.container);
    const sizeOf = (value: string): number => `${this.name}=`.length + value.length;
    const text = encode(contents);
    let sealed = encrypter.seal(text, PURPOSE);
    // Compression is a last resort, because the compressed length leaks information about the text.
    if (sizeOf(sealed) > COOKIE_LIMIT && text.length < MAX_COMPRESSIBLE_LENGTH) {
      const packed = brotliCompressSync(text, { params: { [constants.BROTLI_PARAM_QUALITY]: 6 } });
      sealed = encrypter.seal(packed.toString('base64'), PURPOSE);
    }
    if (sizeOf(sealed) <= COOKIE_LIMIT) return sealed;
    throw new PhenomineError(
      'E_SESSION_TOO_LARGE',
      `The session needs a cookie of ${sizeOf(sealed)} bytes, and browsers keep ${COOKIE_LIMIT}. It was left as it was.`,
      { remedy: 'Store less in it, or set SESSION_DRIVER to database or redis.' },
    );
  }
}
