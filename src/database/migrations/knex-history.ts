// Reads the table in which knex records its migrations.
import { createHash } from 'node:crypto';
import { PhenomineError } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import { QueryBuilder } from '../query/index.js';
import { parseScriptName } from '../runner/index.js';

const DEFAULT_TABLE = 'knex_migrations';

export interface KnexRow {
  readonly id: number;
  /** The file's name without its extension, which differs between a project's sources and its compiled files. */
  readonly stem: string;
  readonly batch: number;
  /** When it ran, in milliseconds. */
  readonly time: number;
}

const query = (connection: Connection, table: string): QueryBuilder<Record<string, unknown>> =>
  new QueryBuilder(connection, table);

/** Lists the tables of the connection's own schema that have the columns of knex's history, under whatever name. */
export async function allKnexTables(connection: Connection): Promise<string[]> {
  return (await tablesLikeKnex(connection)).filter((table) => !table.includes('.'));
}

/** The same in every schema that the connection can see. */
export function tablesLikeKnex(connection: Connection): Promise<string[]> {
  return connection.dialect.maintenance.tablesWithColumns(connection, ['id', 'name', 'batch', 'migration_time']);
}

/** Lists the tables that may be this application's knex history. There are several only if the settings do not tell. */
export async function knexTables(connection: Connection): Promise<string[]> {
  const configured = connection.target.settings['knexMigrationsTable'];
  if (configured) return (await tablesLikeKnex(connection)).filter((table) => table === configured);
  const tables = await allKnexTables(connection);
  return tables.includes(DEFAULT_TABLE) ? [DEFAULT_TABLE] : tables;
}

/** Lists those tables, and the ones that a wrong or absent `knexMigrationsTable` would hide. */
export async function possibleKnexTables(connection: Connection): Promise<string[]> {
  const configured = connection.target.settings['knexMigrationsTable'] as string;
  const all = await tablesLikeKnex(connection);
  if (all.includes(configured)) return [configured];
  const own = await allKnexTables(connection);
  // Another schema may be another tenant's, so it counts only if nothing else does.
  return configured || own.length > 0 ? own : all;
}

/** Returns how the `run_id` of a migration that was adopted from this table starts. The rest of that UUID is random. */
export function runIdPrefix(table: string): string {
  const hash = createHash('sha256').update(table).digest('hex');
  return `${hash.slice(0, 8)}-${hash.slice(8, 12)}`;
}

/** Returns the rows in the order that they ran. */
export async function readKnexRows(connection: Connection, table: string): Promise<KnexRow[]> {
  const rows = await query(connection, table).orderBy('batch').orderBy('id').get();
  return rows.map((row) => ({
    id: row['id'] as number,
    stem: String(row['name']).replace(/\.[cm]?[jt]s$/, ''),
    batch: Number(row['batch']),
    time: new Date(row['migration_time'] as Date).getTime() || 0,
  }));
}

/** Removes an undone migration from knex's history, which would otherwise go on saying that it has run. */
export async function removeFromKnexHistory(connection: Connection, name: string): Promise<void> {
  const [table, ...others] = await knexTables(connection);
  if (table === undefined || others.length > 0) return;
  const rows = (await readKnexRows(connection, table)).filter(({ stem }) => stem === parseScriptName(name).stem);
  for (const { id } of rows) await query(connection, table).where('id', id).delete();
}

/** Throws while knex's lock is set, since the migration that set it may be half done. */
export async function refuseKnexLock(connection: Connection, table: string): Promise<void> {
  const lockTable = `${table}_lock`;
  if (!(await connection.dialect.maintenance.tablesWithColumns(connection, ['is_locked'])).includes(lockTable)) return;
  if ((await query(connection, lockTable).where('is_locked', 1).count()) === 0) return;
  const summary = `"${lockTable}" on "${connection.name}" says that knex is migrating, or was stopped while it migrated.`;
  throw new PhenomineError('E_KNEX_LOCKED', summary, {
    remedy:
      'Nothing was changed. Let knex finish. If it was stopped, undo what its last migration left, then run `knex migrate:unlock`.',
  });
}
