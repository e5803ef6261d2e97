import type { SessionContents, Entries } from '../session-contents.js';

/** A session that a store has found by its cookie. */
export interface StoredSession extends SessionContents {
  /**
   * Calls `change` with the session's latest entries, and stores the result. Returns the cookie's value, `null` if the
   * cookie can be deleted, or undefined if the session has ended meanwhile.
   */
  update(change: (latest: Entries) => SessionContents, newId: boolean): Promise<string | null | undefined>;
  destroy(): Promise<unknown>;
}

/** Where an application keeps its sessions. */
export abstract class SessionStore {
  abstract find(cookie: string): Promise<StoredSession | undefined>;
  /** Stores a new session, and returns its cookie's value. */
  abstract create(contents: SessionContents): Promise<string>;
  /** Throws if the store is sure to reject these contents, as when they are too large. It stores nothing. */
  abstract check(contents: SessionContents): void;
}
