import { readSource, type AppPaths } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import {
  checksumOf,
  isSameScript,
  HistoryTable,
  listScripts,
  moduleOf,
  type HistoryTableRow,
} from '../runner/index.js';

export function seederHistory(connection: Connection): HistoryTable<HistoryTableRow> {
  return new HistoryTable(connection, { table: 'seeders', nameColumn: 'seeder', format: 1 });
}

/**
 * Marks every seeder, or the seeders of one module, as not run, and returns how many. It loads no seeder, so that a
 * broken one cannot stop a rollback.
 */
export function clearSeederHistory(
  connection: Connection,
  paths: AppPaths,
  module: string | undefined,
): Promise<number> {
  const historyTable = seederHistory(connection);
  if (module === undefined) return historyTable.clear();
  const files = listScripts([paths, ...paths.modules, ...paths.disabledModules], 'seeders').map(({ file, name }) => ({
    name,
    checksum: checksumOf(readSource(file)),
  }));
  return historyTable.clear((rows) => {
    const unrecorded = files.filter((file) => !rows.some(({ name }) => name === file.name));
    // The row of a seeder that has moved keeps its old name until the next db:seed.
    return rows.filter((row) => {
      const file = files.find(({ name }) => name === row.name) ?? unrecorded.find((each) => isSameScript(row, each));
      return moduleOf(file ?? row) === module;
    });
  });
}
