import { setTimeout as sleep } from 'node:timers/promises';
import { counted, PhenomineError } from '../../support/index.js';
import { openFailure, type Connection } from '../connection/index.js';
import type { Target } from '../dialects/index.js';

export const LOCK_TIMEOUT_SECONDS = 600;
const POLL_MS = 50;

/** Reports that another process holds a connection's lock. */
export interface LockWaitEvent {
  readonly kind: 'waiting';
  readonly connection: string;
}

type Attempt<T> = { readonly result: T } | { readonly busy: Connection };

/** Runs `work` while no other process migrates or seeds these connections. */
export async function withLocks<T>(
  connections: readonly Connection[],
  report: (event: LockWaitEvent) => void,
  work: () => Promise<T>,
  timeoutSeconds: number = LOCK_TIMEOUT_SECONDS,
): Promise<T> {
  const ordered = [...new Set(connections)].sort((a, b) => (a.location < b.location ? -1 : 1));
  refuseAliases(ordered);
  const deadline = performance.now() + timeoutSeconds * 1000;
  for (let first = true; ; first = false) {
    const attempt = await tryAll(ordered, work);
    if ('result' in attempt) return attempt.result;
    const { name } = attempt.busy;
    if (performance.now() >= deadline) {
      const summary = `Another process still holds the lock on "${name}" after ${counted(timeoutSeconds, 'second')}.`;
      throw new PhenomineError('E_MIGRATION_LOCK', summary, {
        remedy: 'Nothing was changed. Let that process finish, or stop it. The lock ends with it.',
      });
    }
    if (first) report({ kind: 'waiting', connection: name });
    await sleep(POLL_MS * (1 + Math.random()));
  }
}

/** Takes all the locks or none. No process waits while it holds a lock, so processes cannot deadlock. */
async function tryAll<T>(
  [connection, ...rest]: readonly Connection[],
  work: () => Promise<T>,
  locked: readonly Target[] = [],
): Promise<Attempt<T>> {
  if (!connection) return { result: await work() };
  const { dialect, target } = connection;
  const hold = async (): Promise<Attempt<T>> => {
    const unlock = await dialect.maintenance.tryLock(target, connection, locked).catch((error: unknown) => {
      throw openFailure(target, dialect, error);
    });
    if (!unlock) return { busy: connection };
    try {
      return await tryAll(rest, work, [...locked, target]);
    } finally {
      // Unlocking fails only on a handle that is lost or about to be closed, which releases the lock anyway.
      await Promise.resolve(unlock()).catch(() => {});
    }
  };
  return dialect.maintenance.locksHandle ? connection.session(hold) : hold();
}

/** Throws if two connections are one database: they would share a history, and wait for each other's lock. */
function refuseAliases(ordered: readonly Connection[]): void {
  const index = ordered.findIndex((connection, at) => connection.location === ordered[at + 1]?.location);
  if (index === -1) return;
  const [first, second] = ordered.slice(index) as [Connection, Connection];
  const summary = `The connections "${first.name}" and "${second.name}" are the same database: ${first.location}`;
  throw new PhenomineError('E_SAME_DATABASE', summary, {
    remedy:
      'Give each its own database or schema in config/database.ts, or name only one of them in migrations and seeders.',
  });
}
