import type { Connection } from '../connection/index.js';
import type { Row } from '../dialects/index.js';
import { checkValue, invalidQuery } from '../query/arguments.js';
import { limitArguments } from '../query/arity.js';
import type { CursorPage } from '../query/cursor-pagination.js';
import { unionOf, type QueryDescription, type Selection } from '../query/description.js';
import { QUERY } from '../query/operands.js';
import type { Page } from '../query/pagination.js';
import { compare } from '../query/predicates.js';
import { QueryBuilder } from '../query/query-builder.js';
import type { ConvertRows } from '../query/returning.js';
import { RowNotFoundError } from '../query/select-builder.js';
import { DEFAULT_VISIBILITY, describe, type Visibility } from './model-description.js';
import type { ModelTable } from './model-table.js';
import { addLoads, constrainedQuery, type Loads } from './relation-loads.js';
import { column, countOf, hasRelated } from './relation-queries.js';
import { RowReader } from './row-reader.js';
import { refuseHiddenCursor } from './row-shape.js';

/** How many rows of a stream have their relations loaded together. */
const STREAM_BATCH = 500;

type Arguments<Name extends keyof QueryBuilder> = QueryBuilder[Name] extends (...args: infer A) => unknown ? A : never;

interface State extends Visibility {
  readonly loads: Loads;
  readonly counts: readonly Selection[];
}

/** The query builder with a model's scope, relations and instances. Its users see it as a `ModelQuery`. */
export class ModelBuilder extends QueryBuilder {
  readonly #table: ModelTable;
  #state: State;

  constructor(table: ModelTable, connection: Connection, state?: Partial<State>) {
    super(connection, table.name);
    this.#table = table;
    this.#state = { ...DEFAULT_VISIBILITY, loads: new Map(), counts: [], ...state };
  }

  static {
    limitArguments(this.prototype, { whereHas: 2, orWhereHas: 2, whereDoesntHave: 2, clone: 0 });
    limitArguments(this.prototype, { withTrashed: 0, onlyTrashed: 0, withoutScope: 0 });
    const reject = (error: Error, query: ModelBuilder): unknown => query.connection.watch(Promise.reject(error));
    limitArguments(this.prototype, { find: 1, findOrFail: 1, restore: 0, forceDelete: 0 }, reject);
  }

  override get [QUERY](): QueryDescription {
    return describe(this.#table, super[QUERY], this.#state, this.#state.counts);
  }

  with(...relations: unknown[]): this {
    return this.#set({ loads: addLoads(this.#table, this.#state.loads, relations) });
  }

  withCount(...relations: unknown[]): this {
    const counts = [...addLoads(this.#table, new Map(), relations, false)].map(([relation, constraints]) =>
      countOf(relation, constrainedQuery(relation, constraints)),
    );
    const kept = this.#state.counts.filter(
      (old) => !counts.some((each) => each.term && old.term && each.alias === old.alias),
    );
    return this.#set({ counts: [...kept, ...counts] });
  }

  whereHas(path: unknown, constrain?: unknown): this {
    return this.add(hasRelated(this.#table, path, constrain), false);
  }

  orWhereHas(path: unknown, constrain?: unknown): this {
    return this.add(hasRelated(this.#table, path, constrain), true);
  }

  whereDoesntHave(path: unknown, constrain?: unknown): this {
    return this.add({ ...hasRelated(this.#table, path, constrain), not: true }, false);
  }

  withTrashed(): this {
    return this.#setVisibility('withTrashed', { trashed: 'include' });
  }

  onlyTrashed(): this {
    this.#deletedColumn('onlyTrashed');
    return this.#setVisibility('onlyTrashed', { trashed: 'only' });
  }

  withoutScope(): this {
    return this.#setVisibility('withoutScope', { isScoped: false });
  }

  override clone(): ModelBuilder {
    const copy = new ModelBuilder(this.#table, this.connection, this.#state).change(super[QUERY]);
    copy.copyConditions(this);
    return copy;
  }

  /** Returns a copy that finds only the rows with these values, whatever `orWhere` came before. */
  matching(values: Row): ModelBuilder {
    const copy = this.clone().seal();
    for (const [name, value] of Object.entries(values)) {
      const term = column(this.#table, name);
      copy.add(compare(term, '=', checkValue(value, term)), false);
    }
    return copy;
  }

  async find(key: unknown): Promise<Row | undefined> {
    return this.matching({ [this.#table.soleKey('find()')]: key }).first();
  }

  async findOrFail(key: unknown): Promise<Row> {
    const row = await this.find(key);
    if (!row) throw new RowNotFoundError(this.#table.name);
    return row;
  }

  restore(): Promise<number> {
    const run = async (): Promise<number> =>
      this.clone()
        .onlyTrashed()
        .update({ [this.#deletedColumn('restore')]: null });
    return this.connection.watch(run());
  }

  forceDelete(): Promise<number> {
    const query = this[QUERY];
    const timestamps = { ...query.timestamps, onDelete: undefined };
    return QueryBuilder.of(this.connection, { ...query, timestamps }).delete();
  }

  /** Returns what reads the query's rows, and turns them into instances with their relations. */
  reader(): RowReader {
    const { loads, isScoped } = this.#state;
    return new RowReader({ table: this.#table, loads, isScoped }, this.connection, this[QUERY]);
  }

  override async get(...args: Arguments<'get'>): Promise<Row[]> {
    const reader = this.reader();
    return reader.complete(await reader.builder.get(...args));
  }

  override async first(...args: Arguments<'first'>): Promise<Row | undefined> {
    const reader = this.reader();
    const row = await reader.builder.first(...args);
    return row && (await reader.complete([row]))[0];
  }

  override async paginate(...args: Arguments<'paginate'>): Promise<Page<Row>> {
    const reader = this.reader();
    const page = await reader.builder.paginate(...args);
    return { ...page, data: await reader.complete(page.data) };
  }

  override async cursorPaginate(...args: Arguments<'cursorPaginate'>): Promise<CursorPage<Row>> {
    const reader = this.reader();
    const [options] = args;
    refuseHiddenCursor(
      this.#table,
      reader.query,
      typeof options === 'object' && 'key' in options ? options.key : undefined,
    );
    const page = await reader.builder.cursorPaginate(...args);
    return { ...page, data: await reader.complete(page.data) };
  }

  override async chunk(...[size, callback, ...rest]: Arguments<'chunk'>): Promise<void> {
    const reader = this.reader();
    const each = async (rows: Row[]): Promise<unknown> => callback(await reader.complete(rows));
    return reader.builder.chunk(size, typeof callback === 'function' ? each : callback, ...rest);
  }

  override stream(): AsyncGenerator<Row, void> {
    return this.reader().stream(STREAM_BATCH);
  }

  protected override converterFor(columns: readonly Selection[]): ConvertRows {
    const origin = { table: this.#table, loads: new Map(), isScoped: this.#state.isScoped };
    const reader = new RowReader(origin, this.connection, { ...this[QUERY], columns });
    return (rows) => reader.convert(rows);
  }

  protected override setSource(): never {
    throw invalidQuery(`A query of ${this.#table.label} cannot read from another table.`, 'Start with DB.table().');
  }

  /** The first part of the union keeps the filters and the counts. */
  protected override unite(others: readonly unknown[], all: boolean): this {
    return super.unite(others, all).#set({ counts: [] });
  }

  #set(change: Partial<State>): this {
    this.#state = { ...this.#state, ...change };
    return this;
  }

  #setVisibility(method: string, change: Partial<Visibility>): this {
    if (unionOf(super[QUERY]).length === 0) return this.#set(change);
    throw invalidQuery(`${method}() cannot follow union().`, 'Call it on each part of the union.');
  }

  #deletedColumn(method: string): string {
    const { timestamps, label } = this.#table;
    if (timestamps.onDelete !== undefined) return timestamps.onDelete;
    throw invalidQuery(`${method}() needs soft deletes, and ${label} has none.`, 'Give its model softDeletes: true.');
  }
}
