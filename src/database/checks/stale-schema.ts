// Compares `db/schema.ts` with what it will be once every migration has run.
import { readFileSync } from 'node:fs';
import type { Container } from '../../container/index.js';
import { AppPaths } from '../../support/index.js';
import { connectionsOf } from '../connection/index.js';
import { internalTablesOf } from '../internal-table-names.js';
import { DryRun, type MigrationEntry } from '../migrations/index.js';
import { databaseOf } from '../testing/index.js';
import {
  includedConnections,
  isSameContent,
  readTables,
  schemaModelOf,
  schemaText,
  type Table,
} from '../types/index.js';
import type { Rehearsal } from './rehearsal.js';
import type { Report } from './report.js';

/** For each database that has migrations, a test for the tables that they make, change or drop. */
export type MigratedTables = ReadonlyMap<string, (table: string) => boolean>;

const ignore = (): void => {};

/** `migrated` is undefined if the scratch databases do not hold the result of every migration. */
export async function checkSchemaFile(
  container: Container,
  { rehearsal, report }: { readonly rehearsal: Rehearsal; readonly report: Report },
  entries: readonly MigrationEntry[],
  migrated: MigratedTables | undefined,
): Promise<void> {
  const { schemaFile: file, hasSchemaFile } = container.make(AppPaths);
  if (!hasSchemaFile) return;
  if (!migrated) return report.notice('db/schema.ts is not checked, since not every migration was.');

  const present = readFileSync(file, 'utf8');
  const connections = connectionsOf(container);
  const used = entries.map(({ connection }) => connection.name);
  const catalogues = new Map<string | undefined, Table[]>();
  for (const name of includedConnections(connections, present, used)) {
    const connection = connections.get(name);
    const read = (): Promise<Table[]> =>
      readTables(connections.get(connection.name), internalTablesOf(container), ignore);
    const real = await new DryRun(connections, ignore).withDryRunConnections(read);
    const isMigrated = migrated.get(databaseOf(connection));
    // A table that no migration touches is taken from the real database, since its scratch copy may lack parts.
    const kept = real.filter((table) => !isMigrated?.(table.name));
    const scratch = isMigrated ? await rehearsal.run(read) : [];
    catalogues.set(name, [...new Map([...scratch, ...kept].map((table) => [table.name, table])).values()]);
  }
  if (isSameContent(present, schemaText(schemaModelOf(catalogues, ignore)))) return;
  const hasPending = entries.some(({ row }) => !row);
  report.staleSchema(connections.get().name, file, hasPending);
}
