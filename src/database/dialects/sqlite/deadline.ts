// SQLite runs a statement in this thread, where no timer can interrupt it. So a query with its own time limit calls an
// SQL function for each row, which throws once the time is up.

export class DeadlineError extends Error {}

let deadline = Infinity;
let limit = 0;

/** Sets the time limit of the statement that is about to run. 0 means none. */
export function startClock(milliseconds: number = 0): void {
  limit = milliseconds;
  deadline = limit > 0 ? performance.now() + limit : Infinity;
}

/** The SQL function `before_deadline`. Its argument is a column, so that SQLite calls it for each row of that table. */
export function beforeDeadline(_column: unknown): number {
  if (deadline !== Infinity && performance.now() > deadline)
    throw new DeadlineError(`it did not finish in ${limit} ms.`);
  return 1;
}
