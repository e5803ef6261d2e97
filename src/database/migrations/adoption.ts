// `migrate:adopt` copies knex's history into the framework's. It runs no migration.
import { randomUUID } from 'node:crypto';
import { PhenomineError, printable } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import { parseScriptName, type RunPosition, type Selection } from '../runner/index.js';
import { migrationHistory, type MigrationEntry, type MigrationFile } from './history.js';
import { knexTables, readKnexRows, refuseKnexLock, runIdPrefix, type KnexRow } from './knex-history.js';

export interface AdoptOptions extends Omit<Selection, 'module'> {
  /** Reports what would be recorded, and changes nothing. */
  readonly pretend?: boolean | undefined;
  /** Leaves out the rows whose files are gone, which are otherwise refused. */
  readonly ignoreMissing?: boolean | undefined;
}

export interface AdoptionEvent {
  readonly kind: 'adopted' | 'adoptable';
  readonly connection: string;
  readonly name: string;
  readonly batch: number;
}

interface Adoption {
  readonly file: MigrationFile;
  readonly runPosition: RunPosition;
}

/** A row of knex's history, with the migration of that name if there is one. */
type Match = KnexRow & { readonly entry: MigrationEntry | undefined };

/** Matches the rows of one of knex's tables with the connection's migrations. */
export async function matchKnexRows(
  connection: Connection,
  table: string,
  entries: readonly MigrationEntry[],
): Promise<Match[]> {
  const own = entries.filter((entry) => entry.connection.name === connection.name);
  const byStem = Map.groupBy(own, ({ name }) => parseScriptName(name).stem);
  // knex lists a migration twice if it ran as both `.ts` and `.js`.
  const rows = Map.groupBy(await readKnexRows(connection, table), ({ stem }) => stem);
  return [...rows].map(([stem, [row]]) => ({ ...row!, entry: byStem.get(stem)?.[0] }));
}

/** Records the migrations that knex has run and the history lacks, and returns how many. */
export async function adopt(
  connections: readonly Connection[],
  entries: readonly MigrationEntry[],
  options: AdoptOptions,
  report: (event: AdoptionEvent) => void,
): Promise<number> {
  const plans = new Map<Connection, Adoption[]>();
  for (const connection of connections) {
    const [table, ...others] = await knexTables(connection);
    if (table === undefined) continue;
    if (others.length > 0) throw severalTablesError(connection, [table, ...others]);
    await refuseKnexLock(connection, table);
    const matches = await matchKnexRows(connection, table, entries);
    const missing = matches.filter(({ entry }) => !entry);
    if (missing.length > 0 && !options.ignoreMissing) throw missingFilesError(connection, table, missing);
    plans.set(connection, plan(connection, table, matches, entries));
  }
  if (plans.size === 0) throw noTableError(connections);

  for (const [connection, adoptions] of plans) {
    if (!options.pretend && adoptions.length > 0) await record(connection, adoptions);
    const kind = options.pretend ? 'adoptable' : 'adopted';
    for (const { file, runPosition } of adoptions)
      report({ kind, connection: connection.name, name: file.name, batch: runPosition.batch });
  }
  return [...plans.values()].flat().length;
}

/** Makes a run of each batch. The runs get knex's times, which places them among the runs of `migrate`. */
function plan(
  connection: Connection,
  table: string,
  matches: readonly Match[],
  entries: readonly MigrationEntry[],
): Adoption[] {
  const rows = entries.flatMap((entry) => (entry.connection.name === connection.name && entry.row) || []);
  const run_connections = JSON.stringify([connection.name]);
  const prefix = runIdPrefix(table);
  let batch = Math.max(0, ...rows.map((row) => row.batch));
  let run = Math.max(0, ...matches.map(({ entry }) => entry?.row?.run ?? 0));
  const pending = matches.filter(({ entry }) => entry && !entry.row);
  return [...Map.groupBy(pending, (match) => match.batch)].flatMap(([knexBatch, members]) => {
    const { time } = members.at(-1)!;
    batch = Math.max(batch + 1, knexBatch);
    // MySQL keeps only whole seconds, so the batch may have ended up to a second later.
    run = Math.max(run + 1, Math.min(time % 1000 === 0 ? time + 999 : time, Date.now()));
    const run_id = prefix + randomUUID().slice(prefix.length);
    const shared = { batch, run, run_id, run_connections };
    return members.map(({ entry }, index) => ({ file: entry!.file!, runPosition: { ...shared, position: index + 1 } }));
  });
}

async function record(connection: Connection, adoptions: readonly Adoption[]): Promise<void> {
  const history = migrationHistory(connection);
  await history.prepare();
  await connection.transaction(async () => {
    for (const { file, runPosition } of adoptions)
      await history.add(file.name, { ...runPosition, checksum: file.checksum, status: 'ran', detail: null });
  });
}

function noTableError(connections: readonly Connection[]): PhenomineError {
  const names = connections.map(({ name }) => `"${name}"`).join(' or ');
  return new PhenomineError('E_KNEX_HISTORY', `There is no history of knex's on ${names}.`, {
    remedy:
      "Check that config/database.ts leads to the database that knex migrated. If knex's table is in another schema, set the connection's knexMigrationsTable to 'schema.table'.",
  });
}

function severalTablesError({ name }: Connection, tables: readonly string[]): PhenomineError {
  const summary = `"${name}" has several histories of knex's: ${printable(tables.join(', '))}.`;
  return new PhenomineError('E_KNEX_HISTORY', summary, {
    remedy: "Nothing was changed. In config/database.ts, set the connection's knexMigrationsTable to this project's.",
  });
}

function missingFilesError({ name }: Connection, table: string, missing: readonly KnexRow[]): PhenomineError {
  return new PhenomineError('E_MIGRATION_MISSING', `"${table}" on "${name}" lists migrations that have no file here.`, {
    at: missing.map(({ stem }) => ({ origin: undefined, label: printable(stem) })),
    remedy:
      'Nothing was changed. Copy them into db/migrations. If they were deleted on purpose, pass --ignore-missing to leave them out.',
  });
}
