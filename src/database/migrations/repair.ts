// `migrate:repair` corrects the history to match what the user has decided. It runs no migration.
import { didYouMean, PhenomineError } from '../../support/index.js';
import { planRun, type Selection } from '../runner/index.js';
import { migrationHistory, partialFailureOf, statusOf, type MigrationEntry, type Status } from './history.js';
import { removeFromKnexHistory } from './knex-history.js';

/** With no `migration`, `modified` or `missing`, the failed migrations are repaired. */
export interface RepairOptions extends Selection {
  readonly migration?: string | undefined;
  readonly modified?: boolean | undefined;
  readonly missing?: boolean | undefined;
  /**
   * The status to give a failed migration. By default, the status that it had before the attempt.
   * `ran` also applies to a pending `migration`, and `pending` to those that knex has rolled back.
   */
  readonly as?: 'ran' | 'pending' | undefined;
}

export interface RepairEvent {
  readonly kind: 'repaired';
  readonly connection: string;
  readonly name: string;
  readonly was: Status;
  readonly now: 'ran' | 'pending' | 'forgotten';
}

/** `undone` lists the migrations to forget because knex has rolled them back. */
export function chooseRepairs(
  entries: readonly MigrationEntry[],
  options: RepairOptions,
  undone: readonly MigrationEntry[] = [],
): MigrationEntry[] {
  const { migration, modified, missing, as } = options;
  if (migration === undefined) {
    const wanted: Partial<Record<Status, unknown>> = { modified, missing, failed: as ?? !(modified || missing) };
    return entries.filter((entry) => undone.includes(entry) || wanted[statusOf(entry)]);
  }
  const named = entries.filter(({ name }) => name === migration);
  if (named.length === 0) {
    const names = entries.map(({ name }) => name);
    throw new PhenomineError('E_UNKNOWN_MIGRATION', `There is no migration named ${JSON.stringify(migration)}.`, {
      remedy: didYouMean(migration, names) ?? 'Give its name as `phenomine migrate:status` shows it.',
    });
  }
  const repairable = { ran: ['failed', 'pending'], pending: ['failed'], any: ['failed', 'modified', 'missing'] };
  const chosen = named.filter((entry) => undone.includes(entry) || repairable[as ?? 'any'].includes(statusOf(entry)));
  if (chosen.length > 0) return chosen;
  throw new PhenomineError('E_NOTHING_TO_REPAIR', `The status of ${migration} is "${statusOf(named[0]!)}".`, {
    remedy: as
      ? '--as is for a migration that has failed, and --as ran also for one that is pending.'
      : 'Only a failed, modified or missing migration is repaired. To mark a pending one as run, pass --as ran.',
  });
}

/** `entries` is the whole history, after which a pending migration is recorded. */
export async function repair(
  entry: MigrationEntry,
  entries: readonly MigrationEntry[],
  { as }: RepairOptions,
  isUndone: boolean = false,
): Promise<RepairEvent> {
  const { name, connection, file, row } = entry;
  const partialFailure = partialFailureOf(entry);
  const keep = partialFailure
    ? (as ?? (partialFailure.direction === 'up' ? 'pending' : 'ran')) === 'ran'
    : file !== undefined && !isUndone;
  const history = migrationHistory(connection);
  const ran = { status: 'ran', detail: null, checksum: (file ?? row!).checksum } as const;
  if (!row) {
    const [planned] = planRun(entries.filter((each) => each.row ?? each === entry));
    await history.prepare();
    await history.add(name, { ...planned!.runPosition, ...ran });
  } else if (keep) await history.update(name, ran);
  else {
    if (partialFailure) await removeFromKnexHistory(connection, name);
    await history.remove(name);
  }
  const now = keep ? 'ran' : file ? 'pending' : 'forgotten';
  return { kind: 'repaired', connection: connection.name, name, was: statusOf(entry), now };
}
