import { currentScope } from '../../container/index.js';
import { serverAddress, type DriverDialect, type Statement, type Target } from '../dialects/index.js';

const ACQUIRE_TIMEOUT_MS = 30_000;

/** One connection's time limits, in milliseconds. 0 means no limit. */
export interface TimeLimits {
  readonly statement: number;
  readonly requestStatement: number;
  readonly healthCheck: number;
  /** How long a borrower waits for a free handle. */
  readonly acquire: number;
  /** How long knex's pool may then take to supply the handle. The driver's own limits end that wait sooner. */
  readonly backstop: number;
}

/** A limit in the URL overrides the setting, except that requests keep a shorter `requestStatementTimeout`. */
export function timeLimitsOf(target: Target, driver: DriverDialect): TimeLimits {
  const settings = target.settings as Readonly<Record<string, number | undefined>>;
  const address = driver.server && serverAddress(target);
  const forRequests = [settings['requestStatementTimeout'] ?? 0, address?.statementTimeout ?? 0].filter(Boolean);
  return {
    statement: address?.statementTimeout ?? settings['statementTimeout'] ?? 0,
    requestStatement: forRequests.length > 0 ? Math.min(...forRequests) : 0,
    healthCheck: settings['healthCheckInterval'] ?? 0,
    acquire: address?.acquireTimeout || ACQUIRE_TIMEOUT_MS,
    backstop: ACQUIRE_TIMEOUT_MS + (address?.connectTimeout ?? 0),
  };
}

/** The limit of a statement that is sent now. */
export function timeLimitOf({ timeout }: Statement, { statement, requestStatement }: TimeLimits): number {
  return timeout ?? (statement !== requestStatement && isForRequest() ? requestStatement : statement);
}

/** A task's scope has a `request` too, but a task has its own time-out and so is not held to the request limit. */
function isForRequest(): boolean {
  const scope = currentScope();
  return scope?.request !== undefined && scope.timeOut === undefined;
}
