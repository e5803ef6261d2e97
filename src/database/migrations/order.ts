// The order in which migrations run. Modules refer to each other's tables, so all are sorted together by file name.
import { compareText } from '../../support/index.js';
import { moduleOf, parseScriptName } from '../runner/index.js';
import type { MigrationEntry, MigrationFile } from './history.js';
import { KnexMigration } from './knex-migration.js';

/** A migration, whose file may be gone. */
type Named = Pick<MigrationFile, 'name'> & Partial<Pick<MigrationFile, 'instance'>>;

const TIMESTAMP = /^([12]\d{3})[_-]?(\d\d)[_-]?(\d\d)(?:[_-]?(\d{6}))?/;

const isKnex = ({ instance }: Named): boolean => instance instanceof KnexMigration;
const stemOf = ({ name }: Named): string => parseScriptName(name).stem;

/** Compares two migrations of one kind by name, and a knex file with a class by the times in their names. */
function compareMigrations(a: Named, b: Named): number {
  // knex sorts names with their extensions.
  if (isKnex(a) && isKnex(b)) return compareText(`${stemOf(a)}.`, `${stemOf(b)}.`);
  if (!isKnex(a) && !isKnex(b)) return compareText(stemOf(a), stemOf(b));
  const [knexFile, classFile] = isKnex(a) ? [a, b] : [b, a];
  // A knex project that numbers its files is older than whatever make:migration adds to it.
  if (!TIMESTAMP.test(stemOf(knexFile)) && TIMESTAMP.test(stemOf(classFile))) return isKnex(a) ? -1 : 1;
  return compareText(stemOf(a).replace(TIMESTAMP, '$1$2$3$4'), stemOf(b).replace(TIMESTAMP, '$1$2$3$4'));
}

/** Sorts each kind and then merges the two, so that adding a file of one kind never reorders those of the other. */
export function sortMigrations(files: readonly MigrationFile[]): MigrationFile[] {
  const knexFiles = files.filter(isKnex).sort(compareMigrations);
  const sorted: MigrationFile[] = [];
  for (const file of files.filter((each) => !isKnex(each)).sort(compareMigrations)) {
    while (knexFiles[0] && compareMigrations(knexFiles[0], file) <= 0) sorted.push(knexFiles.shift()!);
    sorted.push(file);
  }
  return [...sorted, ...knexFiles];
}

/**
 * Returns the pending migrations that sort before one that has run. Order is checked within each module, since a module
 * may be added, or migrated alone, at any time.
 */
export function outOfOrder(entries: readonly MigrationEntry[]): Set<MigrationFile> {
  const late = new Set<MigrationFile>();
  for (const group of Map.groupBy(entries, (entry) => `${entry.connection.name} ${moduleOf(entry) ?? ''}`).values()) {
    const ran = group.filter(({ row }) => row).map((entry): Named => entry.file ?? entry);
    for (const { row, file } of group) {
      if (!row && ran.some((other) => compareMigrations(file!, other) < 0)) late.add(file!);
    }
  }
  return late;
}
