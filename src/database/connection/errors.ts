import { messageOf, PhenomineError, printable, type Place } from '../../support/index.js';
import type { Dialect, FailureKind, Statement, Target } from '../dialects/index.js';
import { kindOf, mayStopHalfway } from '../statement-kinds.js';

/** The database refused a statement. `cause` is the driver's error. */
export class QueryError extends PhenomineError {
  override name = 'QueryError';

  /** @internal */
  constructor(
    readonly connection: string,
    readonly sql: string,
    cause: unknown,
    remedy: string | undefined,
    code: string = 'E_QUERY',
  ) {
    const shown: Place = { origin: undefined, label: printable(sql.length > 300 ? `${sql.slice(0, 300)}…` : sql) };
    super(code, `A statement failed on "${connection}": ${printable(messageOf(cause))}`, {
      at: [shown],
      remedy,
      cause,
    });
  }
}

/** A unique index or a primary key already holds the value. */
export class UniqueViolationError extends QueryError {
  override name = 'UniqueViolationError';
}

/** The row refers to a row that does not exist, or other rows still refer to it. */
export class ForeignKeyViolationError extends QueryError {
  override name = 'ForeignKeyViolationError';
}

/** The database aborted this transaction so that another could go on. Running it again usually succeeds. */
export class DeadlockError extends QueryError {
  override name = 'DeadlockError';
}

/** A statement did not finish within its time limit. */
export class StatementTimeoutError extends QueryError {
  override name = 'StatementTimeoutError';

  /** @internal */
  constructor(
    connection: string,
    sql: string,
    cause: unknown,
    remedy: string,
    /** False if the statement is known to have saved nothing. If true, check its effect before you retry it. */
    readonly mayHaveTakenEffect: boolean,
  ) {
    super(connection, sql, cause, remedy, 'E_STATEMENT_TIMEOUT');
  }
}

/** The database cannot be reached. The message never holds the password. */
export class ConnectionError extends PhenomineError {
  override name = 'ConnectionError';
}

const CANCELLED = 'It was cancelled, and saved nothing.';
const SLOW_REMEDY =
  "Look for a lock or a missing index. To allow more time, use the query's timeout(), or the connection's statementTimeout or requestStatementTimeout.";

const CLASSES = {
  unique: [UniqueViolationError, 'E_UNIQUE_VIOLATION'],
  foreignKey: [ForeignKeyViolationError, 'E_FOREIGN_KEY_VIOLATION'],
  deadlock: [DeadlockError, 'E_DEADLOCK'],
} as const satisfies Record<Exclude<FailureKind, 'connection' | 'timeout'>, unknown>;

export function statementFailure(
  target: Target,
  { driver }: Dialect,
  { sql, remedy }: Statement,
  cause: unknown,
): PhenomineError {
  const kind = driver.classify(cause);
  if (kind === 'connection') return lostFailure(target, driver, cause);
  if (kind === 'timeout')
    return new StatementTimeoutError(target.name, sql, cause, `${CANCELLED} ${SLOW_REMEDY}`, false);
  const [Failure, code] = kind ? CLASSES[kind] : [QueryError, undefined];
  return new Failure(target.name, sql, cause, remedy ?? driver.remedyFor(cause), code);
}

function lostFailure(target: Target, driver: Dialect['driver'], cause: unknown): PhenomineError {
  return new ConnectionError(
    'E_CONNECTION',
    `The connection "${target.name}" to ${driver.locate(target)} was lost: ${reasonOf(cause)}`,
    {
      remedy:
        'An open transaction is rolled back; a statement or commit that was under way may or may not have taken effect.',
      cause,
    },
  );
}

/** Why the watchdog stopped a statement, and how the statement ended. */
export interface Cancellation {
  readonly reason: 'timeout' | 'unresponsive' | 'abandoned' | 'closing';
  readonly limit: number;
  readonly inTransaction: boolean;
  /** The driver's error. Undefined if the statement reported success although it was cancelled. */
  readonly cause: unknown;
}

export function cancelledFailure(
  target: Target,
  dialect: Dialect,
  sql: string,
  { reason, limit, inTransaction, cause }: Cancellation,
): PhenomineError {
  const { name } = target;
  const because = (text: string): Error => new Error(text, { cause });
  if (reason === 'unresponsive') return lostFailure(target, dialect.driver, because('the server stopped answering'));

  const isLost = cause !== undefined && dialect.driver.classify(cause) === 'connection';
  const kind = kindOf(sql);
  const commits = kind === 'commit' || (kind === 'schema' && !dialect.transactions.coversSchema);
  const couldSave = dialect.driver.server !== undefined && (!inTransaction || commits);
  const isUnknown = couldSave && (isLost || kind === 'commit' || (cause !== undefined && mayStopHalfway(sql)));
  const outcome = isUnknown
    ? 'Its outcome is unknown: what it writes may have been saved, or may be yet.'
    : isLost
      ? 'The server did not answer, so its connection was closed and its transaction is not saved.'
      : CANCELLED;

  if (reason === 'closing') {
    const summary = `The connection "${name}" was cut off by its application's shutdown, in the middle of a statement.`;
    return new PhenomineError('E_CONNECTION_CLOSED', summary, { remedy: outcome, cause });
  }
  if (reason === 'abandoned') return new QueryError(name, sql, because('its caller stopped waiting.'), outcome);
  const remedy = `${outcome} ${SLOW_REMEDY}`;
  return new StatementTimeoutError(name, sql, because(`it did not finish in ${limit} ms.`), remedy, isUnknown);
}

export function openFailure(target: Target, { driver }: Dialect, cause: unknown): PhenomineError {
  if (cause instanceof PhenomineError) return cause;
  return new ConnectionError(
    'E_CONNECTION',
    `The connection "${target.name}" cannot open ${driver.locate(target)}: ${reasonOf(cause)}`,
    {
      remedy:
        driver.remedyFor(cause) ??
        'Check its settings in config/database.ts, and that the database is there and open to this user.',
      cause,
    },
  );
}

export function closedFailure({ name }: Target): PhenomineError {
  return new PhenomineError('E_CONNECTION_CLOSED', `The connection "${name}" closed with its application.`, {
    remedy: 'Await this work before the application closes.',
  });
}

export function nestedKnexFailure(): PhenomineError {
  const summary = 'knex cannot start a transaction inside one of DB, or in a migration.';
  return new PhenomineError('E_KNEX_TRANSACTION', summary, {
    remedy: 'Use DB.transaction(), which nests. Queries made with knex join it.',
  });
}

/** Unwraps the AggregateError of a host with several addresses, which has no message of its own. */
function reasonOf(cause: unknown): string {
  return printable(messageOf((cause as Partial<AggregateError>).errors?.[0] ?? cause));
}
