import { currentScope } from '../../container/index.js';
import { serverAddress, type DriverDialect, type Statement, type Target } from '../dialects/index.js';

const ACQUIRE_TIMEOUT_MS = 30_000;

/** One connection's limits, in milliseconds. 0 is none. */
export interface TimeLimits {
  readonly statement: number;
  readonly requestStatement: number;
  readonly healthCheck: number;
  /** For a turn at the pool. */
  readonly acquire: number;
  /** For getting a handle once it is one's turn. The driver's own limits end that wait sooner. */
  readonly backstop: number;
}

/** The URL's limits beat the settings, except that a request keeps a shorter one of its own. */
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

/** A task stands in for a request, but has a time-out of its own. */
function isForRequest(): boolean {
  const scope = currentScope();
  return scope?.request !== undefined && scope.timeOut === undefined;
}
