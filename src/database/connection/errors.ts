import { messageOf, PhenomineError, printable, type Place } from '../../support/index.js';
import type { Dialect, FailureKind, Target } from '../dialects/index.js';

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

/** The row refers to one that is not there, or others still refer to it. */
export class ForeignKeyViolationError extends QueryError {
  override name = 'ForeignKeyViolationError';
}

/** The database gave up this transaction so that another could go on. Running it again usually succeeds. */
export class DeadlockError extends QueryError {
  override name = 'DeadlockError';
}

/** The database cannot be reached. The message never holds the password. */
export class ConnectionError extends PhenomineError {
  override name = 'ConnectionError';
}

const CLASSES = {
  unique: [UniqueViolationError, 'E_UNIQUE_VIOLATION'],
  foreignKey: [ForeignKeyViolationError, 'E_FOREIGN_KEY_VIOLATION'],
  deadlock: [DeadlockError, 'E_DEADLOCK'],
} as const satisfies Record<Exclude<FailureKind, 'connection'>, unknown>;

export function statementFailure(target: Target, { driver }: Dialect, sql: string, cause: unknown): PhenomineError {
  const kind = driver.classify(cause);
  if (kind === 'connection') {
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
  const [Failure, code] = kind ? CLASSES[kind] : [QueryError, undefined];
  return new Failure(target.name, sql, cause, driver.remedyFor(cause), code);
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

/** A host with several addresses fails with an error that has no message of its own. */
function reasonOf(cause: unknown): string {
  return printable(messageOf((cause as Partial<AggregateError>).errors?.[0] ?? cause));
}
