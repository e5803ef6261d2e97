import { captureOrigin, type Class } from '../support/index.js';
import { keysOfClass } from './event-class.js';
import { checkName, isPattern, keyHint, type Key } from './keys.js';
import type { Listener } from './listener.js';
import { EventMarker } from './marker.js';
import { PatternTree } from './pattern-tree.js';

export interface Entry {
  readonly listener: Listener;
  readonly sequence: number;
  /** Set on removal, because a running dispatch still holds the entry and must skip it. */
  removed: boolean;
}

/** The listeners that match one event name or class. */
export interface MatchedListeners {
  /** In call order. */
  readonly entries: readonly Entry[];
  readonly hasPlaceholders: boolean;
}

// The cache needs a limit, because names may be made from data, such as `order.17.paid`.
const MAX_CACHED = 5000;

/** An application's listeners, by key. */
export class ListenerTable {
  readonly #entries = new Map<Key, Set<Entry>>();
  readonly #patterns = new PatternTree();
  readonly #matchCache = new Map<Class | string, MatchedListeners>();
  #added = 0;

  constructor(readonly followsMarkers: boolean) {}

  /** Adds listeners, and returns the function that removes them. */
  add(listeners: readonly Listener[]): () => void {
    const entries = listeners.map((listener, index) => ({ listener, sequence: this.#added + index, removed: false }));
    this.#added += entries.length;
    for (const entry of entries) {
      const { key } = entry.listener;
      if (isPattern(key)) this.#patterns.add(key);
      this.#entries.set(key, (this.#entries.get(key) ?? new Set<Entry>()).add(entry));
    }
    this.#matchCache.clear();
    return () => entries.forEach((entry) => this.#remove(entry));
  }

  matching(topic: Class | string): MatchedListeners {
    let matched = this.#matchCache.get(topic);
    if (!matched) {
      if (this.#matchCache.size >= MAX_CACHED) this.#matchCache.clear();
      matched = this.#match(topic);
      this.#matchCache.set(topic, matched);
    }
    return matched;
  }

  /** Returns every listener in call order, after loading those that a build has deferred. */
  async all(): Promise<Listener[]> {
    const entries = (): Entry[] => [...this.#entries.values()].flatMap((each) => [...each]);
    for (const { listener } of entries()) await listener.load?.();
    return entries()
      .sort(byCallOrder)
      .map(({ listener }) => listener);
  }

  #remove(entry: Entry): void {
    if (entry.removed) return;
    entry.removed = true;
    this.#matchCache.clear();
    const { key } = entry.listener;
    const others = this.#entries.get(key)!;
    others.delete(entry);
    if (others.size > 0) return;
    this.#entries.delete(key);
    if (isPattern(key)) this.#patterns.delete(key);
  }

  #match(topic: Class | string): MatchedListeners {
    if (typeof topic === 'string') checkName(topic, () => ({ origin: captureOrigin()() }));
    // This avoids flatMap(), which is slow: a name that is new each time runs this code on every dispatch.
    const keys: Key[] = ['*'];
    for (const key of typeof topic === 'string' ? [topic] : keysOfClass(topic)) {
      if (typeof key === 'string') keys.push(key, ...this.#patterns.matching(key));
      else if (this.followsMarkers || !(key instanceof EventMarker)) keys.push(key, keyHint(key));
    }
    const found: Entry[] = [];
    for (const key of keys) for (const entry of this.#entries.get(key) ?? []) found.push(entry);
    const entries = withoutDuplicates(found.sort(byCallOrder));
    return { entries, hasPlaceholders: entries.some(({ listener }) => listener.load) };
  }
}

/** Orders by priority. Scanned listeners then go by source position, because a build loads them in any order. */
function byCallOrder(first: Entry, second: Entry): number {
  const a = first.listener;
  const b = second.listener;
  if (a.priority !== b.priority) return b.priority - a.priority;
  if (!a.scannedAt !== !b.scannedAt) return a.scannedAt ? -1 : 1;
  if (a.scannedAt && b.scannedAt && a.scannedAt.file !== b.scannedAt.file)
    return a.scannedAt.file < b.scannedAt.file ? -1 : 1;
  return (a.scannedAt?.line ?? 0) - (b.scannedAt?.line ?? 0) || first.sequence - second.sequence;
}

/** Removes duplicates. A listener that matches through several keys keeps its first position. */
function withoutDuplicates(entries: readonly Entry[]): Entry[] {
  const seen = new Map<object, Set<string | undefined>>();
  return entries.filter(({ listener: { owner, method } }) => {
    const methods = seen.get(owner) ?? new Set();
    if (methods.has(method)) return false;
    seen.set(owner, methods.add(method));
    return true;
  });
}
