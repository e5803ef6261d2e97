// Runs one migration in one direction, together with the change to its history row.
import { messageOf, type PhenomineError } from '../../support/index.js';
import type { Connections } from '../connection/index.js';
import { scriptFailure } from '../scripts/index.js';
import { historyOf, type HistoryRow } from './history.js';
import { unfinishedRemedy, type MigrationFile } from './plan.js';

type Place = Omit<HistoryRow, 'migration' | 'checksum' | 'status'>;

export function apply(connections: Connections, file: MigrationFile, place: Place): Promise<void> {
  const history = historyOf(file.connection);
  return step(connections, file, {
    before: () => history.add({ ...place, migration: file.name, checksum: file.checksum, status: 'failed' }),
    change: () => file.instance.up(),
    after: () => history.query().where('migration', file.name).update({ status: 'ran' }),
  });
}

export function revert(connections: Connections, file: MigrationFile): Promise<void> {
  const row = historyOf(file.connection).query().where('migration', file.name);
  return step(connections, file, {
    before: () => row.update({ status: 'failed' }),
    change: () => file.instance.down!(),
    after: () => row.delete(),
  });
}

/**
 * The row says `failed` for as long as the change is under way. Inside a transaction nobody ever sees that.
 * Without one, it is what remains if the change throws or the process dies.
 */
async function step(
  connections: Connections,
  file: MigrationFile,
  { before, change, after }: Record<'before' | 'change' | 'after', () => unknown>,
): Promise<void> {
  const { connection, name } = file;
  const work = async (): Promise<void> => {
    await before();
    // A session of its own, so that calls left without `await` have ended before the row says so.
    await connections.using(connection, () => connection.session(change));
    await after();
  };
  try {
    await (file.instance.transaction === false ? work() : connection.transaction(work));
  } catch (error) {
    const row = historyOf(connection).query().where('migration', name).where('status', 'failed');
    // The migration's own error matters more than one from a database that has gone away.
    const marked = await row.update({ detail: messageOf(error).split('\n')[0] }).catch(() => undefined);
    throw failure(file, error, marked);
  }
}

function failure(file: MigrationFile, error: unknown, markedRows: number | undefined): PhenomineError {
  let remedy = 'This migration was rolled back. Correct it, then run the command again.';
  if (markedRows === undefined) remedy = 'Run `phenomine migrate:status` to see where the database stands.';
  else if (markedRows > 0) remedy = unfinishedRemedy(file.name);
  return scriptFailure('E_MIGRATION_FAILED', file, error, remedy);
}
