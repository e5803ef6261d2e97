import type { ValidationOptions } from 'class-validator';
import { DB, modelsOf, type Conditions } from '../database/index.js';
import { currentHttpScope, request, type Request } from '../http/index.js';
import type { Class } from '../support/index.js';
import type { RuleArguments } from '../validation/index.js';
import { RowSearch, valueKey, type LookupResult, type Probe, type RowSet, type LookupValue } from './row-search.js';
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

export type LookupArguments = Pick<RuleArguments, 'value' | 'property' | 'object' | 'input'>;

/** Looks up the values of a database rule. It may stop early, once `maxFailures` values have proved `invalid`. */
export async function lookUp<T extends LookupArguments>(
  source: string | Class,
  givenColumn: string | undefined,
  { connection, where, ignore, key = 'id' }: UniqueOptions,
  all: readonly T[],
  maxFailures: number,
): Promise<Map<T, LookupResult>> {
  const model = typeof source === 'string' ? undefined : modelsOf().tableOf(source);
  const table = model?.name ?? (source as string);
  const column = givenColumn ?? model?.soleKey('@Exists() without a column') ?? all[0]!.property;
  const connectionName = model ? model.definition.connection : connection;
  const database = connectionName === undefined ? DB : DB.connection(connectionName);
  const { abandoned } = currentHttpScope();
  const ignored = await ignore?.(request());
  const bySql = new Map<string, RowSet>();

  async function rowsFor(args: LookupArguments): Promise<RowSet> {
    abandoned.throwIfAborted();
    const query = database.table(table);
    await where?.(query, contextOf(args));
    // Sealed, so that an orWhere() in the callback cannot bypass the conditions that are added later.
    query.seal();
    if (ignored !== undefined) query.where(key, '<>', ignored);
    const statement = query.toSql();
    const text = JSON.stringify(statement, (_, value: unknown) => (typeof value === 'bigint' ? [`${value}`] : value));
    if (!bySql.has(text))
      bySql.set(text, {
        query: model?.filtered(query) ?? query,
        bindings: statement.bindings.length,
        probes: new Map(),
      });
    return bySql.get(text)!;
  }

  const byObject = new Map<object | undefined, RowSet>();
  const probes = new Map<T, Probe>();
  for (const args of all) {
    const owner = where && args.object;
    if (!byObject.has(owner)) byObject.set(owner, await rowsFor(args));
    const rows = byObject.get(owner)!;
    const value = args.value as LookupValue;
    if (!rows.probes.has(valueKey(value))) rows.probes.set(valueKey(value), { rows, value });
    probes.set(args, rows.probes.get(valueKey(value))!);
  }

  await new RowSearch(database, table, column, abandoned, maxFailures).run([...bySql.values()]);
  return new Map([...probes].flatMap(([args, { result }]) => (result ? [[args, result]] : [])));
}
