import type { SessionContents, Entries } from '../session-contents.js';

/** A session that a cookie led to. */
export interface StoredSession extends SessionContents {
  /**
   * Stores what `change` makes of the session's latest entries. Gives the cookie's value, `null` if the cookie can go,
   * or nothing if the session has ended meanwhile.
   */
  update(change: (latest: Entries) => SessionContents, newId: boolean): Promise<string | null | undefined>;
  destroy(): Promise<unknown>;
}

/** Where an application keeps its sessions. */
export abstract class SessionStore {
  abstract find(cookie: string): Promise<StoredSession | undefined>;
  /** Gives the cookie's value. */
  abstract create(contents: SessionContents): Promise<string>;
  /** Throws what storing these contents is sure to throw. */
  abstract check(contents: SessionContents): void;
}
