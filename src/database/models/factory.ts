import type { Row } from '../dialects/index.js';
import { checkCount, checkRow, invalidQuery } from '../query/arguments.js';
import type { ModelTable } from './model-table.js';
import { sampleValue } from './sample-values.js';
import type { Changes } from './table-types.js';

/** How many rows have been made for each table of each application. */
const sequences = new WeakMap<ModelTable, number>();

/** Makes rows for tests and seeders. `Result` is one instance, or a list of them after `count()`. */
export class Factory<Table, Instance, Result = Instance> {
  readonly #table: ModelTable;
  readonly #count: number | undefined;

  /** @internal */
  constructor(table: ModelTable, count?: number) {
    this.#table = table;
    this.#count = count;
  }

  /** Makes `create()` insert this many rows, and return a list. */
  count(count: number): Factory<Table, Instance, Instance[]> {
    return new Factory(this.#table, checkCount(count, 'count()'));
  }

  /** Inserts rows with these values. Each other required column gets a sample value, or a new parent row. */
  create<Names extends PropertyKey = never>(values?: Changes<Table, Names>): Promise<Result> {
    const { connection } = this.#table;
    const createAll = async (): Promise<unknown> => {
      const rows: Row[] = [];
      while (rows.length < (this.#count ?? 1)) rows.push(await createRow(this.#table, checkRow(values ?? {}), []));
      return this.#count === undefined ? rows[0] : rows;
    };
    return connection.watch(connection.transaction(createAll)) as Promise<Result>;
  }
}

/** `children` are the tables that are waiting for this row. */
async function createRow(table: ModelTable, given: Row, children: readonly ModelTable[]): Promise<Row> {
  const { columns, foreignKeys } = table.schema;
  const sequence = (sequences.get(table) ?? 0) + 1;
  sequences.set(table, sequence);
  const row = { ...checkRow((await table.definition.factory?.(sequence)) ?? {}), ...given };
  const isNeeded = (name: string): boolean => {
    const { nullable, hasDefault, generated } = columns[name]!;
    return !(name in row || nullable || hasDefault || generated || table.timestamps.onInsert.includes(name));
  };

  for (const { columns: names, table: id, references } of foreignKeys) {
    if (!names.some(isNeeded)) continue;
    const parentTable = table.lookup.table(id)!;
    if ([...children, table].some((each) => each.id === id)) {
      throw invalidQuery(
        `A row of "${table.name}" needs a row of "${parentTable.name}", which needs such a row in turn.`,
        `Pass a value for "${names.join('", "')}".`,
      );
    }
    // The columns of the key that are known already, such as a tenant's id, are the parent's too.
    const known = names.flatMap((name, index) => (name in row ? [[references[index]!, row[name]] as const] : []));
    const parent = await createRow(parentTable, Object.fromEntries(known), [...children, table]);
    for (const [index, name] of names.entries()) row[name] = parent[references[index]!];
  }
  for (const name of Object.keys(columns).filter(isNeeded)) row[name] = await sampleValue(table, name, sequence);
  // A test or a seeder has no request for a scope to read, so the instance's own writes are not scoped.
  const [created] = await table.query().withoutScope().returning().insert(row);
  return created!;
}
