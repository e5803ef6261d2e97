// Stops a command that would act as if the connection's history were the only one in its database.
import { counted, PhenomineError, printable } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import { seederHistory } from '../seeders/index.js';
import { matchKnexRows } from './adoption.js';
import { DEFAULT_TABLE, historyTableName, migrationHistory, type MigrationEntry } from './history.js';
import { allKnexTables, knexTables } from './knex-history.js';

/** Returns the pending migrations that knex has already run. */
export async function unadopted(entries: readonly MigrationEntry[]): Promise<MigrationEntry[]> {
  const found = new Set<MigrationEntry>();
  for (const connection of connectionsWithPending(entries)) {
    for (const table of await knexTables(connection)) {
      for (const { entry } of await matchKnexRows(connection, table, entries))
        if (entry && !entry.row) found.add(entry);
    }
  }
  return [...found];
}

/** Throws if a pending migration has run according to knex, or to the history's table from before it was renamed. */
export async function refuseRerun(entries: readonly MigrationEntry[]): Promise<void> {
  const ranByKnex = await unadopted(entries);
  if (ranByKnex[0]) {
    const { connection, file } = ranByKnex[0];
    const summary = `knex has run ${counted(ranByKnex.length, 'migration')} that the history on "${connection.name}" lacks.`;
    throw new PhenomineError('E_NOT_ADOPTED', summary, {
      at: [{ origin: file!.origin }],
      remedy: 'Nothing was changed. Run `phenomine migrate:adopt` to record what knex has run, then try again.',
    });
  }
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

function connectionsWithPending(entries: readonly MigrationEntry[]): Set<Connection> {
  return new Set(entries.filter(({ row }) => !row).map(({ connection }) => connection));
}
