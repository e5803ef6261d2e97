import { randomBytes } from 'node:crypto';
import type { Entries, Entry } from './session-contents.js';

/**
 * One request's changes to its session. They are kept apart from the stored entries, so that they can be applied on top
 * of what concurrent requests have saved.
 */
export class SessionChanges {
  /** A key that has been forgotten maps to undefined. */
  readonly #written = new Map<string, Entry | undefined>();
  #flashId: string | undefined;
  keepsFlash = false;
  regenerates = false;

  constructor(readonly invalidates: boolean = false) {}

  get hasChanges(): boolean {
    return this.#written.size > 0 || this.keepsFlash || this.regenerates || this.invalidates;
  }

  put(key: string, value: unknown): void {
    this.#written.set(key, { value });
  }

  flash(key: string, value: unknown): void {
    this.#written.set(key, this.#flashed(value));
  }

  forget(key: string): void {
    this.#written.set(key, undefined);
  }

  /** Returns the stored entries with this request's changes applied. */
  applyTo(stored: Entries): Map<string, Entry> {
    const entries = new Map(this.invalidates ? [] : stored);
    for (const [key, entry] of this.#written) {
      if (entry) entries.set(key, entry);
      else entries.delete(key);
    }
    return entries;
  }

  /**
   * Returns the entries to save. Flash data that this request has `seen` is removed, unless it was reflashed or another
   * request has replaced it.
   */
  nextEntries(latest: Entries, seen: Entries): Map<string, Entry> {
    const aged = new Map(latest);
    for (const [key, { value, flash }] of seen) {
      const current = latest.get(key);
      if (!flash || (current && current.flash !== flash)) continue;
      if (this.keepsFlash) aged.set(key, this.#flashed(value));
      else aged.delete(key);
    }
    return this.applyTo(aged);
  }

  #flashed(value: unknown): Entry {
    this.#flashId ??= randomBytes(6).toString('base64url');
    return { value, flash: this.#flashId };
  }
}
