import { messageOf, PhenomineError } from '../support/index.js';

/** ioredis gives this error no code, and a longer message during a server's maintenance. */
export function isTimeout(error: unknown): boolean {
  return messageOf(error).startsWith('Command timed out');
}

/** Whether this is the error of a primary that has become a replica. Redis 6 prefixes it when a script causes it. */
export function isFromReplica(error: unknown): boolean {
  return /(^|-)(READONLY|MASTERDOWN|LOADING) /.test(messageOf(error));
}

export function readOnly(server: string, error: unknown): PhenomineError {
  return new PhenomineError('E_REDIS_READ_ONLY', `${server} is a replica: ${messageOf(error)}`, {
    remedy: "After a failover this passes by itself. Otherwise set REDIS_URL to the primary's address.",
  });
}

export function outageSummary(server: string, error: unknown): string {
  // A host name with several addresses fails with an AggregateError, which has no message of its own.
  const { errors = [error] } = error as { errors?: unknown[] };
  return `${server} cannot be reached: ${errors.map(messageOf).join(', ').trim()}`;
}

export function unreachable(server: string, error: unknown): PhenomineError {
  return new PhenomineError('E_REDIS_UNREACHABLE', outageSummary(server, error), {
    remedy: remedyFor(messageOf(error)),
  });
}

function remedyFor(reason: string): string {
  if (reason.includes('certificate'))
    return 'In config/redis.ts, "tls" takes the authority to trust as `ca`, the name to expect as `servername`, and a `cert` and `key` of your own.';
  if (reason.startsWith('All sentinels'))
    return 'Start them, or correct REDIS_SENTINEL_HOSTS, REDIS_SENTINEL_NAME or REDIS_SENTINEL_PASSWORD.';
  if (/WRONGPASS|NOAUTH/.test(reason)) return 'Correct the user and the password in REDIS_URL.';
  return 'Start it, or correct REDIS_URL.';
}
