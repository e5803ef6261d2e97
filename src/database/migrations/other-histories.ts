// Stops a command that would act as if the connection's history were the only one in its database.
import { counted, PhenomineError, printable } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import { parseScriptName } from '../runner/index.js';
import { seederHistory } from '../seeders/index.js';
import { matchKnexRows } from './adoption.js';
import { DEFAULT_TABLE, historyTableName, migrationHistory, type MigrationEntry } from './history.js';
import {
  allKnexTables,
  knexTables,
  possibleKnexTables,
  readKnexRows,
  runIdPrefix,
  tablesLikeKnex,
} from './knex-history.js';
import { KnexMigration } from './knex-migration.js';

/** A table of knex's that lists pending migrations. */
interface Unadopted {
  readonly connection: Connection;
  readonly table: string;
  readonly pending: readonly MigrationEntry[];
}

/** Finds the pending migrations that knex has already run, even in a table that `migrate:adopt` would not read. */
export async function unadopted(entries: readonly MigrationEntry[]): Promise<Unadopted[]> {
  const found: Unadopted[] = [];
  for (const connection of connectionsWithPending(entries)) {
    const hasKnexFiles = entries.some(({ file }) => file?.instance instanceof KnexMigration);
    for (const table of await (hasKnexFiles ? possibleKnexTables : knexTables)(connection)) {
      const matches = await matchKnexRows(connection, table, entries);
      const pending = matches.flatMap(({ entry }) => (entry && !entry.row ? [entry] : []));
      if (pending.length > 0) found.push({ connection, table, pending });
    }
  }
  return found;
}

/** Returns the adopted migrations that knex's table no longer lists, which means that knex has rolled them back. */
export async function undoneByKnex(entries: readonly MigrationEntry[]): Promise<MigrationEntry[]> {
  const undone: MigrationEntry[] = [];
  const ran = entries.filter(({ row }) => row?.status === 'ran');
  for (const [connection, own] of Map.groupBy(ran, (entry) => entry.connection)) {
    for (const table of await tablesLikeKnex(connection)) {
      const prefix = runIdPrefix(table);
      const adopted = own.filter(({ row }) => row!.run_id.startsWith(prefix));
      if (adopted.length === 0) continue;
      const listed = new Set((await readKnexRows(connection, table)).map(({ stem }) => stem));
      undone.push(...adopted.filter(({ name }) => !listed.has(parseScriptName(name).stem)));
    }
  }
  return undone;
}

/** Throws if the history says that a migration has run, and knex has rolled it back. */
export async function refuseUndone(entries: readonly MigrationEntry[]): Promise<void> {
  const undone = await undoneByKnex(entries);
  if (!undone[0]) return;
  const summary = `knex has rolled back ${counted(undone.length, 'migration')} that the history on "${undone[0].connection.name}" lists as run.`;
  throw new PhenomineError('E_KNEX_ROLLBACK', summary, {
    at: undone.map(({ name }) => ({ origin: undefined, label: name })),
    remedy:
      "Nothing was changed. Run `phenomine migrate:repair --as pending` to record that. If knex's table was only emptied, drop it instead.",
  });
}

/** Throws if a pending migration has run according to knex, or to the history's table from before it was renamed. */
export async function refuseRerun(entries: readonly MigrationEntry[]): Promise<void> {
  const [ranByKnex] = await unadopted(entries);
  if (ranByKnex) throw await notAdoptedError(ranByKnex);
  for (const connection of connectionsWithPending(entries)) {
    const table = historyTableName(connection);
    const former = migrationHistory(connection, DEFAULT_TABLE);
    if (table === DEFAULT_TABLE || (await former.isForeign())) continue;
    const rows = await former.read();
    const ran = entries.find(
      ({ row, file }) => !row && rows.some(({ name, checksum }) => name === file!.name && checksum === file!.checksum),
    );
    if (ran?.connection !== connection) continue;
    const summary = `${ran.name} is recorded in "${DEFAULT_TABLE}" on "${connection.name}", whose migrationsTable is "${table}".`;
    throw new PhenomineError('E_NOT_ADOPTED', summary, {
      remedy: `Nothing was changed. Rename the table "${DEFAULT_TABLE}" to "${table}", or remove the setting.`,
    });
  }
}

/** Returns an error if a table with the name of one of the framework's histories is not this application's. */
export async function foreignHistoryError(connection: Connection): Promise<PhenomineError | undefined> {
  const own = historyTableName(connection);
  const isForeign = {
    [DEFAULT_TABLE]: own !== DEFAULT_TABLE && (await migrationHistory(connection, DEFAULT_TABLE).exists()),
    [own]: await migrationHistory(connection).isForeign(),
    seeders: await seederHistory(connection).isForeign(),
  };
  const table = Object.keys(isForeign).find((name) => isForeign[name]);
  if (table === undefined) return undefined;
  const summary = `The table "${table}" on "${connection.name}" was not made by this application.`;
  return new PhenomineError('E_FOREIGN_TABLE', summary, {
    remedy:
      "Nothing was changed, because this command would drop another application's tables too. Use another database, or drop that table if nothing needs it.",
  });
}

/** Throws unless the database is this application's alone, as far as the histories in it show. */
export async function refuseShared(connection: Connection, entries: () => Promise<MigrationEntry[]>): Promise<void> {
  const foreign = await foreignHistoryError(connection);
  if (foreign) throw foreign;
  for (const table of new Set([...(await allKnexTables(connection)), ...(await knexTables(connection))])) {
    const matches = await matchKnexRows(connection, table, await entries());
    const known = matches.flatMap(({ entry }) => entry ?? []);
    // After --ignore-missing, an adopted table still lists migrations that are unknown here.
    if (matches.length === 0 || (known.length > 0 && known.every(({ row }) => row))) continue;
    const summary = `The table "${printable(table)}" on "${connection.name}" shows that knex manages this database.`;
    throw new PhenomineError('E_NOT_ADOPTED', summary, {
      remedy: 'Nothing was changed. If the database belongs to this application, run `phenomine migrate:adopt` first.',
    });
  }
}

async function notAdoptedError({ connection, table, pending }: Unadopted): Promise<PhenomineError> {
  const summary = `knex has run ${counted(pending.length, 'migration')} that the history on "${connection.name}" lacks.`;
  const remedy = (await knexTables(connection)).includes(table)
    ? 'Run `phenomine migrate:adopt` to record what knex has run, then try again.'
    : `If "${printable(table)}" is this project's history, make it the connection's knexMigrationsTable, and run \`phenomine migrate:adopt\`. If not, set that to this project's table, such as 'knex_migrations'.`;
  return new PhenomineError('E_NOT_ADOPTED', summary, {
    at: [{ origin: pending[0]!.file!.origin }],
    remedy: `Nothing was changed. ${remedy}`,
  });
}

function connectionsWithPending(entries: readonly MigrationEntry[]): Set<Connection> {
  return new Set(entries.filter(({ row }) => !row).map(({ connection }) => connection));
}
