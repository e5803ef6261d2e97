import type { Contents, Entries } from '../contents.js';

/** A session that a cookie led to. */
export interface Found extends Contents {
  /**
   * Stores what `change` makes of the session's latest entries. Gives the cookie's value, `null` if the cookie can go,
   * or nothing if the session has ended meanwhile.
   */
  update(change: (latest: Entries) => Contents, newId: boolean): Promise<string | null | undefined>;
  destroy(): Promise<unknown>;
}

/** Where an application keeps its sessions. */
export abstract class SessionStore {
  abstract find(cookie: string): Promise<Found | undefined>;
  /** Gives the cookie's value. */
  abstract create(contents: Contents): Promise<string>;
  /** Throws what storing these contents is sure to throw. */
  abstract check(contents: Contents): void;
}
