// Runs one migration in one direction, together with the change to its history row.
import { messageOf, PhenomineError } from '../../support/index.js';
import type { Connection, Connections, Interceptor } from '../connection/index.js';
import { kindOf, scriptFailure, writes, type RunPosition } from '../runner/index.js';
import {
  describePartialFailure,
  migrationHistory,
  type HistoryRow,
  type MigrationFile,
  type PartialFailure,
} from './history.js';
import { Journal } from './journal.js';
import { removeFromKnexHistory } from './knex-history.js';
import { KnexMigration } from './knex-migration.js';
import { withLockRetry, type LockRetry, type LockRetryOptions } from './lock-retry.js';
import { excerpt } from './statement-list.js';

const RAN = { status: 'ran', detail: null } as const;

interface Step {
  readonly direction: PartialFailure['direction'];
  readonly start: (values: Pick<HistoryRow, 'status' | 'detail'>) => Promise<unknown>;
  readonly finish: () => Promise<unknown>;
  /** Puts the row back as it was before `start`. */
  readonly cancel: () => Promise<unknown>;
}

export function apply(
  connections: Connections,
  file: MigrationFile,
  runPosition: RunPosition,
  options: LockRetryOptions = {},
): Promise<void> {
  const history = migrationHistory(file.connection);
  const step: Step = {
    direction: 'up',
    start: (values) => history.add(file.name, { ...runPosition, ...values, checksum: file.checksum }),
    finish: () => history.update(file.name, RAN),
    cancel: () => history.remove(file.name),
  };
  return withLockRetry(file, options, (retry) => runStep(connections, file, step, retry));
}

export function revert(connections: Connections, file: MigrationFile, options: LockRetryOptions = {}): Promise<void> {
  const history = migrationHistory(file.connection);
  const step: Step = {
    direction: 'down',
    start: (values) => history.update(file.name, values),
    async finish() {
      await removeFromKnexHistory(file.connection, file.name);
      await history.remove(file.name);
    },
    cancel: () => history.update(file.name, RAN),
  };
  return withLockRetry(file, options, (retry) => runStep(connections, file, step, retry));
}

/** Runs `work` in a transaction, unless the migration sets `transaction = false`. */
export function inMigrationTransaction(
  connection: Connection,
  file: MigrationFile,
  work: () => Promise<unknown>,
): Promise<unknown> {
  return file.instance.transaction === false ? work() : connection.transaction(work);
}

/** Calls `up` or `down` in a session of its own, so that queries that were not awaited finish before this returns. */
export function callMigration(
  connections: Connections,
  file: MigrationFile,
  direction: PartialFailure['direction'],
): Promise<unknown> {
  return connections.using(file.connection, () => connections.get().session(() => file.instance[direction]!()));
}

/**
 * The history row says `failed` while the migration runs. Inside a transaction nobody else sees that status. Without
 * one, the status remains if the migration throws or the process dies.
 */
async function runStep(
  connections: Connections,
  file: MigrationFile,
  step: Step,
  retry: LockRetry | undefined,
): Promise<void> {
  const { connection, instance } = file;
  const isAtomic = instance.transaction !== false && connection.dialect.transactions.coversSchema;
  const journal = new Journal(file, step.direction);
  const otherConnections = new Set<string>();
  const intercept: Interceptor = async (statement, on, send, inTransaction) => {
    const kind = kindOf(statement.sql);
    if (on.name === connection.name && on.current) {
      if (instance.transaction !== false && ['begin', 'commit', 'rollback'].includes(kind))
        throw transactionControlError(kind);
      return isAtomic ? send() : journal.intercept(statement, on, send, inTransaction);
    }
    if (writes(kind)) otherConnections.add(`"${on.name}"`);
    return send();
  };

  const attempt = (): Promise<unknown> =>
    inMigrationTransaction(connection, file, async () => {
      await step.start({ status: 'failed', detail: JSON.stringify(journal.partialFailure) });
      await connections.intercepting(retry?.beneath(intercept) ?? intercept, () =>
        callMigration(connections, file, step.direction),
      );
      await step.finish();
    });
  const canRerun = (): boolean =>
    isAtomic && otherConnections.size === 0 && !(instance instanceof KnexMigration && instance.hasReturned);

  try {
    await (retry ? retry.run(connections, attempt, canRerun) : attempt());
  } catch (error) {
    const partialFailure = { ...journal.partialFailure, error: excerpt(messageOf(error).split('\n')[0]!) };
    const isBlocked = error instanceof PhenomineError && error.code === 'E_TABLE_LOCK';
    const next = isBlocked ? 'Run the command again.' : 'Correct it, then run the command again.';
    // The migration's own error matters more than one from a database that has gone away.
    const outcome = await recordFailure(file, step, partialFailure, next).catch(
      () => 'Run `phenomine migrate:status` to see where the database stands.',
    );
    const outside = `\nWhat it wrote on ${[...otherConnections].join(' and ')}, outside its transaction, is not undone.`;
    throw scriptFailure('E_MIGRATION_FAILED', file, error, outcome + (otherConnections.size > 0 ? outside : ''));
  }
}

/** Completes the history row of a failed migration, and returns a message on the state of the database. */
async function recordFailure(
  { connection, instance, name }: MigrationFile,
  step: Step,
  partialFailure: PartialFailure,
  next: string,
): Promise<string> {
  const history = migrationHistory(connection);
  const rolledBack = `This migration was rolled back. ${next}`;
  if ((await history.read()).find((row) => row.name === name)?.status !== 'failed') return rolledBack;
  if (instance.transaction !== false && partialFailure.stayed.length === 0 && partialFailure.inFlight === null) {
    await step.cancel();
    return `It had changed nothing yet. ${next}`;
  }
  await history.update(name, { detail: JSON.stringify(partialFailure) });
  return describePartialFailure(partialFailure);
}

function transactionControlError(word: string): PhenomineError {
  return new PhenomineError('E_MIGRATION_TRANSACTION', `${word.toUpperCase()} would end the migration's transaction.`, {
    remedy:
      'Use DB.transaction(), which nests, or set `transaction = false`. In a knex file, export `config = { transaction: false }`.',
  });
}
