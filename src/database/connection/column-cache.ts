import type { Statement, TableColumn } from '../dialects/index.js';
import { isDdl, kindOf } from '../statement-kinds.js';
import { SharedRead } from './shared-read.js';

/** How long a change that another process makes to a table can go unnoticed. */
const MAX_AGE_MS = 5000;
const MAX_TABLES = 2000;
/** Spares the commonest statements the cost of being classified. */
const PLAIN_QUERY = /^\s*(select|insert|update|delete)\b/i;

/** Caches the columns of each table that a query has used. A schema change made on the connection clears it. */
export class ColumnCache {
  #tables = new Map<string, { readonly columns: readonly TableColumn[]; readonly readAt: number }>();
  readonly #sharedReads = new Map<string, SharedRead>();
  /** Handles with an uncommitted schema change. Their next commit or rollback clears the cache again. */
  readonly #uncommittedHandles = new WeakSet<object>();

  /** How many schema statements the connection has sent. */
  changes = 0;

  columnsOf(table: string, maxAge: number = MAX_AGE_MS): readonly TableColumn[] | undefined {
    const entry = this.#tables.get(table);
    return entry && performance.now() - entry.readAt < maxAge ? entry.columns : undefined;
  }

  /**
   * Returns a promise to wait on if this table's columns are being read already. It resolves even if that read fails.
   */
  pendingRead(table: string): Promise<unknown> | undefined {
    return this.#sharedReads.get(table)?.wait();
  }

  /** Reads a table's columns and caches them. With `shared`, other callers may wait for this read. */
  load(table: string, read: () => Promise<TableColumn[]>, shared: boolean): Promise<readonly TableColumn[]> {
    if (!shared) return this.#readAndStore(table, read);
    const sharedRead = this.#sharedReads.get(table) ?? new SharedRead();
    this.#sharedReads.set(table, sharedRead);
    return sharedRead.run(() =>
      this.#readAndStore(table, read).finally(
        () => this.#sharedReads.get(table) === sharedRead && this.#sharedReads.delete(table),
      ),
    );
  }

  async #readAndStore(table: string, read: () => Promise<TableColumn[]>): Promise<readonly TableColumn[]> {
    // If the schema changes during the read, the stale result goes into a map that has been discarded.
    const tables = this.#tables;
    const columns = await read();
    if (tables.size >= MAX_TABLES) tables.clear();
    if (columns.length > 0) tables.set(table, { columns, readAt: performance.now() });
    else tables.delete(table);
    return columns;
  }

  /**
   * Clears the cache when `running` settles, if the statement changes the schema or commits or undoes such a change.
   */
  observe<T>(handle: unknown, { sql }: Statement, running: Promise<T>): Promise<T> {
    if (PLAIN_QUERY.test(sql)) return running;
    if (isDdl(sql)) {
      this.changes++;
      this.#uncommittedHandles.add(handle as object);
    } else {
      if (!this.#uncommittedHandles.has(handle as object)) return running;
      const kind = kindOf(sql);
      if (kind === 'commit' || kind === 'rollback') this.#uncommittedHandles.delete(handle as object);
      else if (kind !== 'rollback-to') return running;
    }
    return running.finally(() => {
      this.#tables = new Map();
    });
  }
}
