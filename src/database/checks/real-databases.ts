import type { Connection, Connections } from '../connection/index.js';
import type { Definition, SchemaObject } from '../dialects/index.js';
import {
  DryRun,
  knexTables,
  refuseRerun,
  refuseUnmappedNames,
  refuseUnfinished,
  type MigrationEntry,
  type Migrator,
} from '../migrations/index.js';
import type { Selection } from '../runner/index.js';
import { databaseOf } from '../testing/index.js';

export interface RealDatabase {
  /** The first connection that leads to it. */
  readonly connection: Connection;
  readonly objects: readonly SchemaObject[];
  /** The history that knex left in a project that was adopted, and its lock. */
  readonly knexTables: readonly string[];
  readonly definitions: readonly Definition[];
  /** Whether a step that only blocks writers is over too soon to be a finding. */
  readonly isSmall: boolean;
}

/** Reads the histories and schemas as `--pretend` does: with no lock, and on connections that cannot write. */
export async function readRealDatabases(
  connections: Connections,
  migrator: Migrator,
  selection: Selection,
): Promise<{ entries: MigrationEntry[]; databases: Map<string, RealDatabase> }> {
  const found = new Map<string, Omit<RealDatabase, 'connection'> & { readonly name: string }>();
  const entries = await new DryRun(connections, () => {}).withDryRunConnections(async () => {
    const all = await migrator.entries(selection);
    refuseUnfinished(all);
    await refuseRerun(all);
    refuseUnmappedNames(all.flatMap(({ file }) => file ?? []));
    for (const { connection } of all) {
      if (found.has(databaseOf(connection))) continue;
      const checks = await connection.dialect.loadChecks();
      const { objects } = await checks.snapshot(connection);
      found.set(databaseOf(connection), {
        name: connection.name,
        objects,
        knexTables: (await knexTables(connection)).flatMap((table) => [table, `${table}_lock`]),
        definitions: await checks.definitions(connection),
        isSmall: (await checks.isSmall?.(connection)) ?? false,
      });
    }
    return all;
  });
  const databases = [...found].map(
    ([key, real]) => [key, { ...real, connection: connections.get(real.name) }] as const,
  );
  return { entries, databases: new Map(databases) };
}
