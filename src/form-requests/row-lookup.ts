import type { ValidationOptions } from 'class-validator';
import { DB, type Conditions } from '../database/index.js';
import { currentHttpScope, request, type Request } from '../http/index.js';
import type { RuleArguments } from '../validation/index.js';
import { RowSearch, spelling, type Answer, type Probe, type Rows, type Sought } from './row-search.js';
import { contextOf, type RuleContext } from './rules.js';

export interface ExistsOptions extends Omit<ValidationOptions, 'each'> {
  /** The name of a connection in `config/database.ts`. */
  readonly connection?: string;
  /** Adds conditions that limit which rows are searched. It may be async. */
  readonly where?: (query: Conditions<Record<string, unknown>>, context: RuleContext) => unknown;
}

type Key = string | number | bigint | undefined;

export interface UniqueOptions extends ExistsOptions {
  /** Returns the key of the row being updated, which may keep its own value. */
  readonly ignore?: (request: Request) => Key | Promise<Key>;
  /** The column that `ignore` is compared with: `id` by default. */
  readonly key?: string;
}

export type Asked = Pick<RuleArguments, 'value' | 'property' | 'object' | 'input'>;

/** Looks up the values of a database rule. It may stop early, once `maxFailures` values have proved `invalid`. */
export async function lookUp<T extends Asked>(
  table: string,
  column: string,
  { connection, where, ignore, key = 'id' }: UniqueOptions,
  all: readonly T[],
  enough: number,
): Promise<Map<T, Answer>> {
  const database = connection === undefined ? DB : DB.connection(connection);
  const { abandoned } = currentHttpScope();
  const ignored = await ignore?.(request());
  const bySql = new Map<string, Rows>();

  async function rowsFor(asked: Asked): Promise<Rows> {
    abandoned.throwIfAborted();
    const query = database.table(table);
    await where?.(query, contextOf(asked));
    // Sealed, so that an orWhere() in the callback cannot bypass the conditions that are added later.
    query.seal();
    if (ignored !== undefined) query.where(key, '<>', ignored);
    const statement = query.toSql();
    const text = JSON.stringify(statement, (_, value: unknown) => (typeof value === 'bigint' ? [`${value}`] : value));
    if (!bySql.has(text)) bySql.set(text, { query, bindings: statement.bindings.length, probes: new Map() });
    return bySql.get(text)!;
  }

  const byObject = new Map<object | undefined, Rows>();
  const probes = new Map<T, Probe>();
  for (const asked of all) {
    const owner = where && asked.object;
    if (!byObject.has(owner)) byObject.set(owner, await rowsFor(asked));
    const rows = byObject.get(owner)!;
    const value = asked.value as Sought;
    if (!rows.probes.has(spelling(value))) rows.probes.set(spelling(value), { rows, value });
    probes.set(asked, rows.probes.get(spelling(value))!);
  }

  await new RowSearch(database, table, column, abandoned, enough).run([...bySql.values()]);
  return new Map([...probes].flatMap(([asked, { answer }]) => (answer ? [[asked, answer]] : [])));
}
