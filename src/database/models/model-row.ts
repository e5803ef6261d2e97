import { ROUTE_VALUE, ROW_KEY } from '../../support/index.js';
import type { Row } from '../dialects/index.js';
import { checkRow, invalidQuery } from '../query/arguments.js';
import { RowNotFoundError } from '../query/select-builder.js';
import type { ModelBuilder } from './model-builder.js';
import type { Constrained, Constraints } from './query-types.js';
import { RelatedRows, type RelatedRowsOf } from './related-rows.js';
import { comparable, loadRelations, removed } from './relation-loader.js';
import { addLoads } from './relation-loads.js';
import type { Certain, Loaded, ModelTypes, RelationName, RelationPaths, TYPES } from './relation-types.js';
import type { RowOrigin } from './row-reader.js';
import type { Changes } from './table-types.js';

/** The methods of a model's rows. The columns are the instance's own properties. */
export class Model<Table = unknown, Relations = unknown, IsFiltered = boolean> {
  declare readonly [TYPES]: ModelTypes<Table, Relations, IsFiltered>[typeof TYPES];
  #origin: RowOrigin;

  /** @internal */
  constructor(origin: RowOrigin | undefined) {
    if (!origin?.loads) {
      throw invalidQuery(
        `${new.target.name} is a model, so only a query makes its instances.`,
        `Call ${new.target.name}.create() or ${new.target.name}.query(), and give the class no constructor.`,
      );
    }
    this.#origin = origin;
  }

  /** @internal Returns a copy of a model's row that lacks some columns, or `undefined` for any other object. */
  static copyWithout(row: object, columns: readonly string[]): object | undefined {
    if (!(#origin in row)) return undefined;
    const kept = Object.entries(Object.getOwnPropertyDescriptors(row)).filter(([name]) => !columns.includes(name));
    return Object.defineProperties(new (row.constructor as typeof Model)(row.#origin), Object.fromEntries(kept));
  }

  /** Writes these columns and `updated_at`, and takes the row's new values. */
  update<Names extends PropertyKey = never>(changes: Changes<Table, Names>): Promise<this> {
    return this.#write(async (query) => {
      const values = checkRow(changes);
      return Object.keys(values).length > 0 ? query.returning().update(values) : query.get();
    });
  }

  /** Deletes the row. With soft deletes, it sets `deleted_at` instead. */
  async delete(): Promise<void> {
    const { onDelete } = this.#origin.table.timestamps;
    if (onDelete === undefined) return this.forceDelete();
    if (!this.#columns[onDelete]) await this.#write((query) => query.returning().delete());
  }

  /** Removes the row from its table, even if the model has soft deletes. */
  forceDelete(): Promise<void> {
    const { table } = this.#origin;
    const run = async (): Promise<void> => {
      if ((await this.#query().forceDelete()) === 0) throw new RowNotFoundError(table.name);
      removed.add(this);
    };
    return table.connection.watch(run());
  }

  /** Brings back a row that is soft-deleted. */
  restore(): Promise<this> {
    return this.#write(async (query) => {
      await query.restore();
      return query.withTrashed().get();
    });
  }

  /**
   * Loads relations for this row. It returns the row, with a type that has them.
   *
   * @example const { comments } = await ticket.load('comments.author')
   */
  load<Given extends Constraints<ModelTypes<Table, Relations>, Given>>(
    relations: Given,
  ): Promise<this & Constrained<ModelTypes<Table, Relations>, Given>>;
  load<const Paths extends readonly string[]>(
    ...relations: RelationPaths<ModelTypes<Table, Relations>, Paths>
  ): Promise<this & Loaded<ModelTypes<Table, Relations>, Certain<Paths>>>;
  async load(...relations: unknown[]): Promise<unknown> {
    const origin = this.#origin;
    const loads = addLoads(origin.table, new Map(), relations);
    await loadRelations(loads, [this.#columns], [this.#columns]);
    this.#origin = { ...origin, loads: new Map([...this.#origin.loads, ...loads]) };
    return this;
  }

  /**
   * Returns the methods that query and change this row's related rows.
   *
   * @example await ticket.related('tags').sync([1, 2])
   */
  related<Name extends RelationName<ModelTypes<Table, Relations>>>(
    name: Name,
  ): RelatedRowsOf<ModelTypes<Table, Relations>, Name> {
    return new RelatedRows(this.#origin.table.relation(name), this.#columns, () => this.#query()) as never;
  }

  [ROUTE_VALUE](): unknown {
    const { table } = this.#origin;
    return this.#columns[table.definition.routeKey ?? table.soleKey('route()')];
  }

  /** @internal */
  get [ROW_KEY](): string | undefined {
    const { schema, definition, hidden } = this.#origin.table;
    const [key, ...others] = schema.key;
    return key !== undefined && others.length === 0 && !hidden.includes(key) ? key : definition.routeKey;
  }

  get #columns(): Row {
    return this as Row;
  }

  /** Returns the query for this row. It sees a deleted row only if the instance knows that it is deleted. */
  #query(): ModelBuilder {
    const { table, isScoped } = this.#origin;
    const { onDelete } = table.timestamps;
    const key = table.keyFor('Changing one row').map((name) => [name, this.#columns[name] ?? undefined] as const);
    const query = table.query().matching(Object.fromEntries(key));
    if (onDelete !== undefined && this.#columns[onDelete]) query.withTrashed();
    return isScoped ? query : query.withoutScope();
  }

  /** Takes the columns of the row that `write` returns, and reloads each loaded relation whose key has changed. */
  #write(write: (query: ModelBuilder) => Promise<readonly Row[]>): Promise<this> {
    const { table, loads } = this.#origin;
    const row = this.#columns;
    const run = async (): Promise<this> => {
      const [stored] = await write(this.#query());
      if (!stored) throw new RowNotFoundError(table.name);
      const isChanged = (name: string): boolean => comparable(row[name]) !== comparable(stored[name]);
      const stale = new Map([...loads].filter(([relation]) => relation.columns.some(isChanged)));
      for (const name of Object.keys(table.schema.columns)) if (Object.hasOwn(row, name)) row[name] = stored[name];
      await loadRelations(stale, [row], [row]);
      return this;
    };
    return table.connection.watch(run());
  }
}
