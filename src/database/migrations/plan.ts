// Compares files with history. Nothing here touches a database.
import { Mistakes, PhenomineError } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import type { Script } from '../scripts/index.js';
import type { Applied } from './history.js';
import type { Migration } from './migration.js';

export type MigrationFile = Script<Migration>;

export type Status = 'ran' | 'pending' | 'missing' | 'modified' | 'failed';

/** A migration, as far as its file and its history row exist. */
export interface Entry {
  readonly name: string;
  readonly connection: Connection;
  readonly status: Status;
  readonly file: MigrationFile | undefined;
  readonly applied: Applied | undefined;
}

/** What has been applied, in that order, then what is pending, in the order that it will run. */
export function compare(files: readonly MigrationFile[], history: readonly Applied[]): Entry[] {
  const key = (connection: Connection, name: string): string => `${connection.name}/${name}`;
  const unmatched = new Map(files.map((file) => [key(file.connection, file.name), file]));
  const entries = history.map((applied): Entry => {
    const { connection, migration: name } = applied;
    const file = unmatched.get(key(connection, name));
    unmatched.delete(key(connection, name));
    return { name, connection, file, applied, status: statusOf(applied, file) };
  });
  for (const file of unmatched.values()) {
    entries.push({ name: file.name, connection: file.connection, file, applied: undefined, status: 'pending' });
  }
  return entries;
}

function statusOf(applied: Applied, file: MigrationFile | undefined): Status {
  if (applied.status === 'failed') return 'failed';
  if (!file) return 'missing';
  return file.checksum === applied.checksum ? 'ran' : 'modified';
}

export function unfinishedRemedy(name: string): string {
  return [
    'Whatever it did before it stopped is still there. Bring the database back to its state before this migration,',
    `then remove the record: delete from migrations where migration = '${name.replaceAll("'", "''")}'`,
  ].join('\n');
}

export function refuseUnfinished(entries: readonly Entry[]): void {
  const failed = entries.find(({ status }) => status === 'failed');
  if (!failed) return;
  const { name, connection, file, applied } = failed;
  const summary = `${name} did not finish on "${connection.name}"${applied?.detail ? `: ${applied.detail}` : '.'}`;
  throw new PhenomineError('E_MIGRATION_UNFINISHED', summary, {
    at: [{ origin: file?.origin }],
    remedy: unfinishedRemedy(name),
  });
}

/** What to undo, newest first. Throws if any of it cannot be undone, so that a rollback never stops halfway for that. */
export function planRollback(entries: readonly Entry[], all: boolean): Entry[] {
  const applied = entries.filter((entry) => entry.applied).reverse();
  const chosen = all ? applied : applied.filter((entry) => entry.applied!.run_id === applied[0]!.applied!.run_id);
  const mistakes = new Mistakes();
  for (const { name, connection, file } of chosen) {
    if (!file) {
      mistakes.add(
        new PhenomineError('E_MIGRATION_MISSING', `${name} ran on "${connection.name}", and has no file for it now.`, {
          remedy: 'Restore the file, then roll back again. Nothing was changed.',
        }),
      );
    } else if (typeof file.instance.down !== 'function') {
      mistakes.add(
        new PhenomineError('E_MIGRATION_IRREVERSIBLE', `${name} has no down() method.`, {
          at: [{ origin: file.origin }],
          remedy: 'Write one, then roll back again. Nothing was changed.',
        }),
      );
    }
  }
  mistakes.throwIfAny();
  return chosen;
}
