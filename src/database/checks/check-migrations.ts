import { setTimeout as sleep } from 'node:timers/promises';
import type { Container } from '../../container/index.js';
import { connectionsOf } from '../connection/index.js';
import { internalTablesOf } from '../internal-table-names.js';
import { Migrator } from '../migrations/index.js';
import { isSelected, type Selection } from '../runner/index.js';
import type { Finding } from './findings.js';
import { MigrationCheck } from './migration-check.js';
import { readRealDatabases } from './real-databases.js';
import { Rehearsal } from './rehearsal.js';
import { Report } from './report.js';
import { checkSchemaFile } from './stale-schema.js';

const GRACE_MS = 2000;

interface CheckOptions extends Selection {
  readonly notice: (text: string) => void;
  /** When it rejects, the check removes its databases and rejects with the same reason. */
  readonly interrupted: Promise<never>;
}

/** Implements `migrate:check`. `count` is the number of migrations that it covers. */
export async function checkMigrations(
  container: Container,
  options: CheckOptions,
): Promise<{ findings: Finding[]; count: number }> {
  const connections = connectionsOf(container);
  const rehearsal = new Rehearsal(connections);
  const report = new Report(options.notice);
  const reading = readRealDatabases(connections, await Migrator.load(container, () => {}), options);
  const check = async (): Promise<number> => {
    const { entries, databases } = await reading;
    const migrationCheck = new MigrationCheck(rehearsal, report, databases, options, internalTablesOf(container));
    const migrated = await migrationCheck.run(entries);
    // The file describes every connection and module, so a narrower check cannot judge it.
    if (options.connection === undefined && options.module === undefined)
      await checkSchemaFile(container, { rehearsal, report }, entries, migrated);
    return entries.filter((entry) => entry.file && isSelected(entry, options)).length;
  };
  try {
    return { count: await Promise.race([check(), options.interrupted]), findings: report.findings };
  } finally {
    await rehearsal.close();
    // Reading removes its copy of a SQLite file when it ends, but on a server it may be waiting for a lock.
    await Promise.race([Promise.allSettled([reading]), sleep(GRACE_MS, undefined, { ref: false })]);
  }
}
