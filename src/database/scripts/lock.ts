import { setTimeout as sleep } from 'node:timers/promises';
import { PhenomineError } from '../../support/index.js';
import { openFailure, type Connection } from '../connection/index.js';
import type { Unlock } from '../dialects/index.js';

const TIMEOUT_MINUTES = 10;
const POLL_MS = 50;

/** Another process holds a connection's lock. */
export interface Waiting {
  readonly kind: 'waiting';
  readonly connection: string;
}

/** Runs `work` while no other process migrates or seeds these connections. */
export async function withLocks<T>(
  connections: readonly Connection[],
  report: (event: Waiting) => void,
  work: () => Promise<T>,
): Promise<T> {
  // Every process takes them in the same order, so no two wait for each other.
  const ordered = [...new Set(connections)].sort((a, b) => (a.location < b.location ? -1 : 1));
  refuseAliases(ordered);
  const held: Unlock[] = [];
  try {
    for (const connection of ordered) held.unshift(await lock(connection, report));
    return await work();
  } finally {
    for (const unlock of held) await unlock();
  }
}

async function lock(connection: Connection, report: (event: Waiting) => void): Promise<Unlock> {
  const { name, dialect, target } = connection;
  const deadline = performance.now() + TIMEOUT_MINUTES * 60_000;
  for (let attempt = 0; performance.now() < deadline; attempt++) {
    const unlock = await dialect.maintenance.tryLock(target).catch((error: unknown) => {
      throw openFailure(target, dialect, error);
    });
    if (unlock) return unlock;
    if (attempt === 0) report({ kind: 'waiting', connection: name });
    await sleep(POLL_MS);
  }
  throw new PhenomineError('E_MIGRATION_LOCK', `Another process has held "${name}" for ${TIMEOUT_MINUTES} minutes.`, {
    remedy: 'Let it finish, or stop it. The lock ends with that process.',
  });
}

/** Two names for one database would share a history, and wait for each other's lock. */
function refuseAliases(ordered: readonly Connection[]): void {
  const index = ordered.findIndex((connection, at) => connection.location === ordered[at + 1]?.location);
  if (index === -1) return;
  const [first, second] = ordered.slice(index) as [Connection, Connection];
  const summary = `The connections "${first.name}" and "${second.name}" are the same database: ${first.location}`;
  throw new PhenomineError('E_SAME_DATABASE', summary, {
    remedy: 'Give each its own database in config/database.ts, or name only one of them in migrations and seeders.',
  });
}
