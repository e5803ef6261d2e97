import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type Sqlite from 'better-sqlite3';
import { messageOf } from '../../../support/index.js';
import {
  RUN_MIGRATIONS,
  STREAM_BATCH,
  type DriverDialect,
  type Result,
  type Row,
  type Statement,
  type Target,
  type TransactionDialect,
} from '../contract/driver.js';
import { decodeInteger } from '../integers.js';
import { beforeDeadline, DeadlineError, startClock } from './deadline.js';
import { addFunctions } from './functions.js';
import { isBusy, LockQueue } from './lock-queue.js';
import { prepareUncached, StatementCache, type Prepared } from './statement-cache.js';
import { decoderFor, encode } from './values.js';

type Handle = Sqlite.Database & { readonly queue: LockQueue; readonly statements: StatementCache; cancelled: boolean };

const queues = new WeakMap<Target, LockQueue>();

/** Returns the real path of the database's file, or undefined for a database in memory. */
export function fileOf({ settings, root }: Target): string | undefined {
  return settings['database'] === ':memory:' ? undefined : realPath(resolve(root, settings['database'] as string));
}

function realPath(path: string): string {
  return existsSync(path) || dirname(path) === path
    ? realpathSync(path)
    : join(realPath(dirname(path)), basename(path));
}

/** Opens a file with SQLite's busy timeout off, since `LockQueue` does the waiting. */
export function openFile(target: Target, file: string | undefined): Sqlite.Database {
  const Database = target.library() as typeof Sqlite;
  if (file !== undefined) mkdirSync(dirname(file), { recursive: true });
  return new Database(file ?? ':memory:', { timeout: 0 });
}

function decodeRows(lists: unknown[][], prepared: Prepared, asStored: boolean = false): Row[] {
  if (lists.length === 0) return [];
  // The columns are read each time, because another process may have changed the table.
  const columns = prepared.columns().map(({ name, type }) => ({ name, decode: decoderFor(asStored ? null : type) }));
  return lists.map((values) => {
    const row: Row = {};
    for (let index = 0; index < columns.length; index++) {
      const { name, decode } = columns[index]!;
      if (name === '__proto__')
        Object.defineProperty(row, name, { writable: true, enumerable: true, configurable: true });
      row[name] = decode(values[index]);
    }
    return row;
  });
}

function run(handle: Handle, { sql, bindings = [], editsCatalogue, timeout, readsStoredValues }: Statement): Result {
  const wasLocking = handle.inTransaction;
  try {
    if (editsCatalogue) handle.unsafeMode(true);
    const prepared = handle.statements.prepare(sql);
    startClock(timeout);
    if (!prepared.reader) {
      const { changes, lastInsertRowid } = prepared.run(bindings.map(encode));
      return { rows: [], affected: changes, insertId: decodeInteger(BigInt(lastInsertRowid)) };
    }
    const rows = decodeRows(prepared.all(bindings.map(encode)), prepared, readsStoredValues);
    // A read fails for being late even if nothing could interrupt it. A write has taken effect by now.
    if (prepared.readonly) beforeDeadline(null);
    return { rows, affected: prepared.readonly ? 0 : rows.length };
  } finally {
    if (editsCatalogue) handle.unsafeMode(false);
    if (wasLocking && !handle.inTransaction) handle.queue.wake();
  }
}

function whenFree<T>(handle: Handle, attempt: () => T): Promise<T> {
  handle.cancelled = false;
  return handle.queue.whenFree(attempt, () => handle.cancelled);
}

export const sqliteDriver: DriverDialect<Handle> = {
  packageName: 'better-sqlite3',
  knexConfig: { client: 'better-sqlite3', useNullAsDefault: true },
  // Several handles let reads go on during a transaction. A database in memory exists in one handle only.
  poolSize: (target) => (fileOf(target) === undefined ? 1 : 10),
  locate: (target) => fileOf(target) ?? `the memory of "${target.name}"`,

  async open(target, { signal } = {}) {
    const queue = queues.get(target) ?? new LockQueue();
    queues.set(target, queue);
    const database = openFile(target, fileOf(target)).defaultSafeIntegers();
    const handle = Object.assign(database, { queue, statements: new StatementCache(database), cancelled: false });
    addFunctions(handle);
    try {
      // The driver's default for WAL lets a power cut undo commits.
      await queue.whenFree(
        () => handle.exec('pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on'),
        () => signal?.aborted === true,
      );
      return handle;
    } catch (error) {
      handle.close();
      throw error;
    }
  },

  close: (handle) => handle.close(),
  destroy(handle) {
    try {
      handle.close();
    } catch {
      // A stream is being read. The pool closes the handle when that ends.
    }
  },
  // Only a wait for the lock can be cancelled, because a running statement blocks this thread. See `deadline.ts`.
  async cancel(handle) {
    handle.cancelled = true;
  },
  isAlive: (handle) => handle.open,
  placeholders: (sql) => sql,
  execute: (handle, statement) => whenFree(handle, () => run(handle, statement)),

  async *stream(handle, { sql, bindings = [], timeout }) {
    const prepared = await whenFree(handle, () => prepareUncached(handle, sql));
    startClock(timeout);
    let batch: unknown[][] = [];
    for (const row of prepared.iterate(bindings.map(encode))) {
      batch.push(row);
      if (batch.length < STREAM_BATCH) continue;
      yield decodeRows(batch, prepared);
      batch = [];
      // The driver is synchronous, so without this a long stream would block every other request.
      await nextTurn();
      startClock(timeout);
    }
    yield decodeRows(batch, prepared);
  },

  classify(error) {
    if (error instanceof DeadlineError) return 'timeout';
    const { code } = error as { code?: unknown };
    if (code === 'SQLITE_CONSTRAINT_UNIQUE' || code === 'SQLITE_CONSTRAINT_PRIMARYKEY') return 'unique';
    // This matches the message, because a violation of ON DELETE RESTRICT has the error code of a trigger.
    return messageOf(error) === 'FOREIGN KEY constraint failed' ? 'foreignKey' : undefined;
  },

  remedyFor(error) {
    if (isBusy(error)) {
      return 'SQLite has one writer at a time. Look for a transaction that is slow, or that waits for a write made outside it.';
    }
    const message = messageOf(error);
    if (message.startsWith('no such table')) return RUN_MIGRATIONS;
    return message.includes('more than one statement') ? 'Give each statement a call of its own.' : undefined;
  },
};

export const sqliteTransactions: TransactionDialect<Handle> = {
  // Takes the write lock at once: a transaction that reads and later writes fails if another process wrote in between.
  begin: 'begin immediate',
  coversSchema: true,
  oneWriter: true,
  state: (handle) => (handle.inTransaction ? 'open' : 'none'),
};
