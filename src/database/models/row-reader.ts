import type { Connection } from '../connection/index.js';
import type { Row } from '../dialects/index.js';
import { invalidQuery, rowsWithHidden } from '../query/arguments.js';
import { chunksOf } from '../query/chunks.js';
import { isAggregated, type QueryDescription } from '../query/description.js';
import { QueryBuilder } from '../query/query-builder.js';
import { checkLock } from '../query/reads.js';
import type { ModelTable } from './model-table.js';
import { loadRelations, needsDatabaseEquality } from './relation-loader.js';
import type { Loads } from './relation-loads.js';
import { aliased, columns, INTERNAL } from './relation-queries.js';
import { shapeOf, type RowShape } from './row-shape.js';

/** How a row was read. An instance keeps this, and its own writes see what that query saw. */
export interface RowOrigin {
  readonly table: ModelTable;
  readonly isScoped: boolean;
  readonly loads: Loads;
}

/** A hidden column is not enumerable, so that it stays out of JSON and logs even after `{ ...row }`. */
const HIDDEN: PropertyDescriptor = { value: undefined, writable: true, configurable: true, enumerable: false };

const keyName = (index: number): string => `${INTERNAL}key_${index}`;

/** Turns the rows of one query into what its caller gets. */
export class RowReader {
  /** The query, with the keys that its relations need. */
  readonly query: QueryDescription;
  readonly #shape: RowShape;
  /** The columns that are selected only so that relations can be loaded. */
  readonly #addedKeys: readonly string[];

  constructor(
    private readonly origin: RowOrigin,
    readonly connection: Connection,
    query: QueryDescription,
  ) {
    this.#shape = shapeOf(origin.table, query);
    this.#addedKeys = this.#shape.isWhole ? [] : keysToAdd(origin, query);
    const added = aliased(columns(origin.table, this.#addedKeys), keyName);
    this.query =
      added.length === 0 || query.columns.length === 0 ? query : { ...query, columns: [...query.columns, ...added] };
  }

  get builder(): QueryBuilder {
    return QueryBuilder.of(this.connection, this.query);
  }

  /** Returns instances for whole rows of a model, and plain objects for any others. */
  convert(rows: readonly Row[]): Row[] {
    const { origin } = this;
    const Model = this.#shape.isWhole
      ? (origin.table.model as (new (origin: RowOrigin) => Row) | undefined)
      : undefined;
    const names = Object.keys(rows[0] ?? {}).filter(
      (name) => !name.startsWith(INTERNAL) || Object.hasOwn(origin.table.schema.columns, name),
    );
    const hidden = this.#shape.hidden.filter((name) => names.includes(name));
    return rows.map((values) => {
      const row = Model ? new Model(origin) : {};
      for (const name of hidden) Object.defineProperty(row, name, HIDDEN);
      if (hidden.length > 0) rowsWithHidden.add(row);
      for (const name of names) row[name] = values[name];
      return row;
    });
  }

  /** Like `convert`, and loads the relations. */
  async complete(found: readonly Row[]): Promise<Row[]> {
    const rows = this.convert(found);
    if (this.origin.loads.size === 0) return rows;
    const isSelected = this.#shape.isWhole || this.query.columns.length === 0;
    const keysOf = (row: Row): Row =>
      Object.fromEntries(this.#addedKeys.map((name, index) => [name, row[keyName(index)]]));
    await loadRelations(this.origin.loads, rows, isSelected ? found : found.map(keysOf), this.connection.timeout);
    return rows;
  }

  /** A stream would hold the handle that the queries for relations need, so rows with relations are read in batches. */
  async *stream(batchSize: number): AsyncGenerator<Row, void> {
    if (this.origin.loads.size === 0) {
      for await (const row of this.builder.stream()) yield this.convert([row])[0]!;
      return;
    }
    checkLock(this.connection, this.query);
    for await (const rows of chunksOf(this.connection, this.query, batchSize)) yield* await this.complete(rows);
  }
}

function keysToAdd({ table, loads }: RowOrigin, query: QueryDescription): string[] {
  const relations = [...loads.keys()];
  const keys = relations.flatMap((relation) => relation.columns);
  if (query.columns.length === 0) return keys;
  if (!isAggregated(query))
    return [...new Set([...keys, ...(relations.some(needsDatabaseEquality) ? table.schema.key : [])])];
  // Any other column would change which rows are distinct, or would come from an arbitrary row of its group.
  const terms = [...query.groups, ...query.columns.map(({ term }) => term)];
  const missing = keys.find((name) => !terms.some((term) => term?.kind === 'column' && term.name === name));
  if (missing === undefined) return keys;
  throw invalidQuery(
    `with() needs "${missing}", which the grouped or distinct rows do not have.`,
    'Select it, and group by it.',
  );
}
