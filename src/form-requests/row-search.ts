import { Functions, QueryError, type Database, type QueryBuilder } from '../database/index.js';

/** `invalid` means that the column could not hold the value. */
export type LookupResult = 'stored' | 'absent' | 'invalid';

export type LookupValue = string | number | bigint | boolean | Date;

/** The rows that a query selects, with the values to look for among them. */
export interface RowSet {
  readonly query: QueryBuilder;
  readonly bindings: number;
  readonly probes: Map<unknown, Probe>;
}

/** One distinct value to look for, and the result once it is known. */
export interface Probe {
  readonly rows: RowSet;
  readonly value: LookupValue;
  result?: LookupResult;
}

/** More values than this go in an IN list, which costs far less than a subquery for each. */
const SHORT_LIST = 100;
/** Well below what any engine allows in one statement. */
const MAX_SUBQUERIES = 1000;
const MAX_BINDINGS = 30_000;

/** Looks up many values in few queries. The engine decides which values are equal, as it does in a unique index. */
export class RowSearch {
  constructor(
    private readonly database: Database,
    private readonly table: string,
    private readonly column: string,
    private readonly abandoned: AbortSignal,
    /** How many more values the engine may reject before the search stops. Finding each takes several queries. */
    private invalidValuesLeft: number,
  ) {}

  async run(groups: readonly RowSet[]): Promise<void> {
    const lists = groups.map(({ probes }) => [...probes.values()]);
    for (const list of lists) if (list.length > SHORT_LIST) await this.#search(list, (some) => this.#byList(some));
    for (const some of chunked(lists.flat().filter(({ result }) => !result)))
      await this.#search(some, (fewer) => this.#bySubqueries(fewer));
  }

  /** PostgreSQL fails a whole statement if a column's type cannot parse one value, so a failed list is bisected. */
  async #search(probes: readonly Probe[], query: (probes: readonly Probe[]) => Promise<void>): Promise<void> {
    if (this.invalidValuesLeft <= 0) return;
    this.abandoned.throwIfAborted();
    try {
      // Without a savepoint, such a failure would abort the surrounding transaction.
      await (this.database.getTransaction() ? this.database.transaction(() => query(probes)) : query(probes));
    } catch (error) {
      if (!isDataException(error)) throw error;
      if (probes.length === 1) {
        probes[0]!.result = 'invalid';
        this.invalidValuesLeft--;
        return;
      }
      await this.#search(probes.slice(0, probes.length >> 1), query);
      await this.#search(probes.slice(probes.length >> 1), query);
    }
  }

  /**
   * Searches with IN. A value that may equal a row written differently, such as in another case, gets no result yet.
   */
  async #byList(probes: readonly Probe[]): Promise<void> {
    const { column } = this;
    const values = probes.map(({ value }) => value);
    const found = await probes[0]!.rows.query.clone().select(column).distinct().whereIn(column, values).get();
    const stored = new Set(found.map((row) => valueKey(Object.values(row)[0])));
    for (const probe of probes) if (stored.delete(valueKey(probe.value))) probe.result = 'stored';
    const areWhole = values.every((value) => typeof value === 'bigint' || Number.isInteger(value));
    if (found.length > 0 && !(areWhole && stored.size === 0)) return;
    for (const probe of probes) probe.result ??= this.#resultOf(probe, false);
  }

  async #bySubqueries(probes: readonly Probe[]): Promise<void> {
    const columns = probes.map(({ rows, value }, index) =>
      Functions.case()
        .when((test) => test.whereExists(rows.query.clone().whereEqual(this.column, value)), true)
        .as(`found_${index}`),
    );
    const [row] = await this.database.select(columns).get();
    for (const [index, probe] of probes.entries())
      probe.result = this.#resultOf(probe, row![`found_${index}`] === true);
  }

  /** The builder knows the column's type by now, because it has just searched the column. */
  #resultOf({ value }: Probe, isFound: boolean): LookupResult {
    if (!this.database.table(this.table).canHold(this.column, value)) return 'invalid';
    return isFound ? 'stored' : 'absent';
  }
}

/** Returns a key that is the same for a value from the input and for that value as a driver returns it. */
export function valueKey(value: unknown): string {
  return typeof value === 'string' || typeof value === 'bigint' ? `${value}` : JSON.stringify(value);
}

function chunked(probes: readonly Probe[]): Probe[][] {
  const chunks: Probe[][] = [];
  let bindings = Infinity;
  for (const probe of probes) {
    // Besides the bindings of its query, each probe binds its value and the result of its CASE.
    const own = probe.rows.bindings + 2;
    if (bindings + own > MAX_BINDINGS || chunks.at(-1)!.length === MAX_SUBQUERIES) {
      chunks.push([]);
      bindings = 0;
    }
    chunks.at(-1)!.push(probe);
    bindings += own;
  }
  return chunks;
}

/** In standard SQL, a SQLSTATE that starts with 22 is a data exception: an error about a value. */
function isDataException(error: unknown): boolean {
  const { code, sqlState = code } = (error instanceof QueryError ? error.cause : {}) as Record<string, unknown>;
  return String(sqlState).startsWith('22');
}
