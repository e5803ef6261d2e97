import { PhenomineError } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import type { Statement } from '../dialects/index.js';
import { HistoryTable, type Entry, type HistoryTableRow, type Script } from '../runner/index.js';
import type { Migration } from './migration.js';

/** A row of a connection's history of migrations. */
export interface HistoryRow extends HistoryTableRow {
  /** `failed` marks a migration that has not finished, and that no transaction covered. */
  status: 'ran' | 'failed';
  /** The `PartialFailure` of a failed migration, as JSON. */
  detail: string | null;
}

/** What a failed migration left behind. Stored as JSON in the history, so the keys must keep their names. */
export interface PartialFailure {
  readonly direction: 'up' | 'down';
  /** The statements whose changes are committed, without their bindings. */
  readonly stayed: readonly string[];
  /** A statement that was sent, and whose outcome is unknown. */
  readonly inFlight: string | null;
  /** The error's message. Null if the process or its connection ended before it could be recorded. */
  readonly error: string | null;
}

export type MigrationFile = Script<Migration>;
export type MigrationEntry = Entry<Migration, HistoryRow>;
export type Status = 'ran' | 'pending' | 'missing' | 'modified' | 'failed';

export const DEFAULT_TABLE = 'migrations';

export function historyTableName({ target }: Connection): string {
  return target.settings['migrationsTable'] as string;
}

export function migrationHistory(
  connection: Connection,
  name: string = historyTableName(connection),
): HistoryTable<HistoryRow> {
  return new HistoryTable(connection, {
    table: name,
    nameColumn: 'migration',
    format: 1,
    remedy: "In config/database.ts, give the connection a table of its own: migrationsTable: 'phenomine_migrations'",
    columns(table) {
      table.string('status', 16);
      table.text('detail').nullable();
    },
  });
}

/** Returns raw SQL, because it is sent on the handle that one of the migration's own statements is holding. */
export function partialFailureStatement(
  { connection, name }: MigrationFile,
  partialFailure: PartialFailure,
): Statement {
  const { driver, schema } = connection.dialect;
  const table = schema.identifier(historyTableName(connection));
  const sql = driver.placeholders(`update ${table} set detail = ? where migration = ?`);
  return { sql, bindings: [JSON.stringify(partialFailure), name] };
}

export function statusOf({ row, file, isDisabled }: MigrationEntry): Status {
  if (!row) return 'pending';
  if (row.status === 'failed') return 'failed';
  if (!file) return isDisabled ? 'ran' : 'missing';
  return file.checksum === row.checksum ? 'ran' : 'modified';
}

export function partialFailureOf({ row }: MigrationEntry): PartialFailure | undefined {
  return row?.status === 'failed' ? (JSON.parse(row.detail!) as PartialFailure) : undefined;
}

/** Returns a message that lists the committed statements, and the two ways to recover. */
export function describePartialFailure({ direction, stayed, inFlight }: PartialFailure): string {
  const before = direction === 'up' ? 'pending' : 'ran';
  const after = direction === 'up' ? 'ran' : 'pending';
  return [
    stayed.length > 0
      ? `These statements of its ${direction}() stayed:`
      : `No statement of its ${direction}() is known to have stayed.`,
    ...stayed.map((sql) => `  ${sql}`),
    ...(inFlight === null ? [] : ['This one was under way, and may have taken effect:', `  ${inFlight}`]),
    `Undo its work by hand, then run \`phenomine migrate:repair\`, which marks it as ${before}.`,
    `Or finish its work by hand, then run \`phenomine migrate:repair --as ${after}\`.`,
  ].join('\n');
}

export function refuseUnfinished(entries: readonly MigrationEntry[]): void {
  const failed = entries.find((entry) => statusOf(entry) === 'failed');
  if (!failed) return;
  const partialFailure = partialFailureOf(failed)!;
  const summary = `${failed.name} did not finish on "${failed.connection.name}"${partialFailure.error ? `: ${partialFailure.error}` : '.'}`;
  throw new PhenomineError('E_MIGRATION_UNFINISHED', summary, {
    at: [{ origin: failed.file?.origin }],
    remedy: describePartialFailure(partialFailure),
  });
}
