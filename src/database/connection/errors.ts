import { messageOf, PhenomineError, printable, type Place } from '../../support/index.js';
import type { Target } from '../dialects/index.js';

/** The database refused a statement. The message holds the SQL, and none of the values bound to it. */
export class QueryError extends PhenomineError {
  override name = 'QueryError';

  constructor(
    readonly connection: string,
    readonly sql: string,
    cause: unknown,
    remedy: string | undefined,
  ) {
    const shown: Place = { origin: undefined, label: printable(sql.length > 300 ? `${sql.slice(0, 300)}…` : sql) };
    super('E_QUERY', `A statement failed on "${connection}": ${printable(messageOf(cause))}`, {
      at: [shown],
      remedy,
      cause,
    });
  }
}

export function openFailure({ name }: Target, location: string, cause: unknown): PhenomineError {
  if (cause instanceof PhenomineError) return cause;
  return new PhenomineError('E_CONNECTION', `The connection "${name}" cannot open ${location}: ${messageOf(cause)}`, {
    remedy: 'Check its settings in config/database.ts, and that this user may write to the database.',
    cause,
  });
}
