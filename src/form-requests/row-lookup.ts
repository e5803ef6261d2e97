import type { ValidationOptions } from 'class-validator';
import { DB, type Conditions } from '../database/index.js';
import { currentHttpScope, request, type Request } from '../http/index.js';
import type { RuleArguments } from '../validation/index.js';
import { RowSearch, spelling, type Answer, type Probe, type Rows, type Sought } from './row-search.js';
import { contextOf, type RuleContext } from './rules.js';

export interface ExistsOptions extends Omit<ValidationOptions, 'each'> {
  /** A connection of `config/database.ts`. */
  readonly connection?: string;
  /** Narrows the rows that count. It may be async. */
  readonly where?: (query: Conditions<Record<string, unknown>>, context: RuleContext) => unknown;
}

type Key = string | number | bigint | undefined;

export interface UniqueOptions extends ExistsOptions {
  /** Gives the key of the row being changed, which may keep its value. */
  readonly ignore?: (request: Request) => Key | Promise<Key>;
  /** The column of that key: `id` by default. */
  readonly key?: string;
}

export type Asked = Pick<RuleArguments, 'value' | 'property' | 'object' | 'input'>;

/** Answers for each value of a database rule. Once `enough` values have proved unfit, the others may get no answer. */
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
    // So that an orWhere() stays among the callback's own conditions.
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
