import { printable } from '../../support/index.js';
import { openUnpooled, type Connection } from '../connection/index.js';
import type { LockHolder } from '../dialects/index.js';

const POLL_MS = 350;
const QUERY_LIMIT_MS = 2000;

/** Asks the server whom a session waits for. The server tells only during the wait, so this takes a second handle. */
export class LockHolders {
  #handle: ReturnType<typeof openUnpooled> | undefined;
  #poll: Promise<void> | undefined;
  #latest: readonly LockHolder[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly pid: number,
  ) {}

  /** The sessions that the latest statement was seen to wait for. */
  get latest(): readonly LockHolder[] {
    return this.#latest;
  }

  /** Polls until the statement has ended. */
  async watch<T>(statement: Promise<T>): Promise<T> {
    this.#latest = [];
    const timer = setInterval(() => {
      this.#poll ??= this.#ask();
    }, POLL_MS);
    try {
      return await statement;
    } finally {
      clearInterval(timer);
    }
  }

  async close(): Promise<void> {
    await this.#poll;
    await this.#handle?.then((handle) => handle.close()).catch(() => {});
  }

  async #ask(): Promise<void> {
    const { target, dialect } = this.connection;
    this.#handle ??= openUnpooled(target, dialect, QUERY_LIMIT_MS);
    // A user who may not see other sessions, or open another, can still migrate.
    const holders = await this.#handle
      .then((handle) => dialect.maintenance.tableLocks!.holders(handle, this.pid))
      .catch(() => []);
    if (holders.length > 0) this.#latest = holders;
    this.#poll = undefined;
  }
}

/** Returns a sentence that says who holds a lock. */
export function describeHolders(holders: readonly LockHolder[]): string {
  if (holders.length === 0) return 'The server does not show who holds it.';
  const sessions = holders.slice(0, 3).map(({ pid, user, state, seconds }) => {
    const details = [user && `user ${user}`, state, seconds !== null && `${seconds} s old`].filter(Boolean);
    return `pid ${pid} (${printable(details.join(', '))})`;
  });
  if (holders.length > sessions.length) sessions.push(`${holders.length - sessions.length} more`);
  return holders[0]!.isCertain
    ? `It is held by ${sessions.join(' and ')}.`
    : `It is probably held by ${sessions.join(' or ')}.`;
}
