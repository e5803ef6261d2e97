import { digest } from '../../support/index.js';
import type { Result, Statement } from '../dialects/index.js';

/** Bounds the memory that a long backfill takes. A longer transaction cannot be replayed. */
const MAX_STATEMENTS = 10_000;
const FAILED = 'failed';

interface Entry {
  readonly statement: Statement;
  readonly outcome: string;
}

/**
 * The statements of an open transaction, with what each returned. If they all return the same when they are sent again,
 * the code that sent them would have done the same, so it can carry on in the new transaction.
 */
export class TransactionLog {
  #entries: Entry[] = [];

  clear(): void {
    this.#entries = [];
  }

  /** A statement that failed has no result. */
  add(statement: Statement, result?: Result): void {
    if (this.#entries.length <= MAX_STATEMENTS) this.#entries.push({ statement, outcome: outcomeOf(result) });
  }

  /** Sends the statements again, and returns whether each had the same outcome. `send` returns nothing on a failure. */
  async replay(send: (statement: Statement) => Promise<Result | undefined>): Promise<boolean> {
    if (this.#entries.length > MAX_STATEMENTS) return false;
    for (const { statement, outcome } of this.#entries) {
      if (outcomeOf(await send(statement)) !== outcome) return false;
    }
    return true;
  }
}

function outcomeOf(result: Result | undefined): string {
  if (!result) return FAILED;
  return result.rows.reduce((hash, row) => digest(hash + JSON.stringify(row)), String(result.affected));
}
