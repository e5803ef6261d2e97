import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type Sqlite from 'better-sqlite3';
import { messageOf } from '../../../support/index.js';
import type { DriverDialect, Result, Statement, Target, TransactionDialect } from '../contract/driver.js';
import { decodeInteger, decoderFor, encode } from './values.js';

const BUSY_TIMEOUT_MS = 30_000;

/** Nothing for a database in memory. */
export function fileOf({ settings, root }: Target): string | undefined {
  return settings['database'] === ':memory:' ? undefined : realPath(resolve(root, settings['database'] as string));
}

function realPath(path: string): string {
  return existsSync(path) || dirname(path) === path
    ? realpathSync(path)
    : join(realPath(dirname(path)), basename(path));
}

/** The handle never waits by itself: the driver is synchronous, so that would stop the whole process. */
export function openFile(target: Target, file: string | undefined): Sqlite.Database {
  const Database = target.library() as typeof Sqlite;
  if (file !== undefined) mkdirSync(dirname(file), { recursive: true });
  return new Database(file ?? ':memory:', { timeout: 0 });
}

export function isBusy(error: unknown): boolean {
  return String((error as { code?: unknown }).code).startsWith('SQLITE_BUSY');
}

async function whenFree<T>(attempt: () => T): Promise<T> {
  const deadline = performance.now() + BUSY_TIMEOUT_MS;
  for (let pause = 1; ; pause = Math.min(pause * 2, 25)) {
    try {
      return attempt();
    } catch (error) {
      if (!isBusy(error) || performance.now() > deadline) throw error;
    }
    await sleep(pause);
  }
}

function run(handle: Sqlite.Database, { sql, bindings = [] }: Statement): Result {
  const prepared = handle.prepare<[unknown[]], Record<string, unknown>>(sql);
  if (!prepared.reader) {
    const { changes, lastInsertRowid } = prepared.run(bindings.map(encode));
    return { rows: [], affected: changes, insertId: decodeInteger(BigInt(lastInsertRowid)) };
  }
  const rows = prepared.all(bindings.map(encode));
  // Of two columns with one name, a row holds the last.
  for (const [name, type] of new Map(prepared.columns().map((column) => [column.name, column.type]))) {
    const decode = decoderFor(type);
    for (const row of rows) row[name] = decode(row[name]);
  }
  return { rows, affected: prepared.readonly ? 0 : rows.length };
}

export const sqliteDriver: DriverDialect<Sqlite.Database> = {
  packageName: 'better-sqlite3',
  // SQLite has one writer at a time, so work queues for a single handle.
  knexConfig: {
    client: 'better-sqlite3',
    useNullAsDefault: true,
    connection: { filename: '' },
    pool: { min: 1, max: 1 },
  },
  locate: (target) => fileOf(target) ?? `the memory of "${target.name}"`,

  async open(target) {
    const handle = openFile(target, fileOf(target)).defaultSafeIntegers();
    try {
      // The driver's default for WAL lets a power cut undo commits.
      await whenFree(() =>
        handle.exec('pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on'),
      );
      return handle;
    } catch (error) {
      handle.close();
      throw error;
    }
  },

  execute: (handle, statement) => whenFree(() => run(handle, statement)),
  toKnexResponse: ({ rows, affected, insertId }) => ({
    response: rows,
    context: { lastID: insertId, changes: affected },
  }),

  remedyFor(error) {
    if (isBusy(error)) return 'Another process is holding the database. End its transaction, then try again.';
    const message = messageOf(error);
    if (message.startsWith('no such table')) return 'If a migration creates it, run `phenomine migrate`.';
    if (message.includes('more than one statement')) return 'Give each statement a call of its own.';
    return undefined;
  },
};

export const sqliteTransactions: TransactionDialect<Sqlite.Database> = {
  // A transaction that reads first and asks to write later fails if another process wrote in between.
  begin: 'begin immediate',
  isOpen: (handle) => handle.inTransaction,
};
