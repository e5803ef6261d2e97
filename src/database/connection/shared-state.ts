import type { PhenomineError } from '../../support/index.js';
import type { RoutedKnex } from '../dialects/index.js';
import { ColumnCache } from './column-cache.js';
import type { OpenStream } from './open-stream.js';
import type { Pool } from './pool.js';
import type { QueryListeners } from './query-listeners.js';

/** What a connection shares with the views of it that are pinned to a transaction. */
export interface SharedState {
  pool: Pool | undefined;
  routed: RoutedKnex | undefined;
  closed: boolean;
  /** For each handle, the error that made its transaction unusable. */
  readonly fatalErrors: WeakMap<object, PhenomineError>;
  readonly columnCache: ColumnCache;
  readonly streams: Set<OpenStream>;
  /** Aborts when the application's shutdown stops waiting. Connections with their own pool share it too. */
  readonly cutoff: AbortSignal;
  readonly listeners: QueryListeners;
  /** For a connection with its own pool, the state of the connection that it was made from. */
  readonly original: SharedState | undefined;
}

export function createSharedState(cutoff: AbortSignal, listeners: QueryListeners, original?: SharedState): SharedState {
  return {
    pool: undefined,
    routed: undefined,
    closed: false,
    fatalErrors: new WeakMap(),
    columnCache: new ColumnCache(),
    streams: new Set(),
    cutoff,
    listeners,
    original,
  };
}
