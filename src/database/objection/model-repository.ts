import type { Model, QueryBuilder } from 'objection';
import type { Connection } from '../connection/index.js';
import {
  checkCount,
  checkValue,
  coerceExactly,
  invalidQuery,
  pageOf,
  RowNotFoundError,
  ScopedRepository,
  writeAndRun,
  columnToWrite,
  type Id,
  type Page,
  type PageOptions,
  type RepositoryContract,
  type Values,
} from '../query/index.js';
import { connectionOf } from './model-binding.js';
import { groupConditions } from './objection-internals.js';

/**
 * The methods of `Repository` for an Objection model. Rows are model instances, so hooks and validation run.
 *
 * @example class UserRepository extends ModelRepository<User> { protected readonly model = User; }
 */
// Objection's types stay out of the signatures, since an application may not have it installed.
export abstract class ModelRepository<M extends { QueryBuilderType: unknown }>
  extends ScopedRepository
  implements RepositoryContract<M>
{
  protected abstract readonly model: new () => M;

  /** @internal */
  constructor() {
    super(groupConditions);
  }

  /** Starts a query on the model. Every method but `create` calls it, so conditions in an override apply to all. */
  query(): M['QueryBuilderType'] {
    // Throws unless the application has Objection set up.
    this.#connection();
    return this.#class.query();
  }

  /** Returns every row, sorted by primary key. */
  async all(): Promise<M[]> {
    return (await this.#ordered()) as unknown as M[];
  }

  async paginate(given: PageOptions | number = {}): Promise<Page<M>> {
    const options = typeof given === 'number' ? { perPage: given } : given;
    const perPage = checkCount(options.perPage ?? 15, 'perPage', 1);
    const total = await this.#query().resultSize();
    const rowsFrom = async (offset: number): Promise<unknown[]> => this.#ordered().limit(perPage).offset(offset);
    return pageOf(options, perPage, total, rowsFrom) as Promise<Page<M>>;
  }

  /** Returns the row with this primary key, or `undefined`. */
  async find(id: Id): Promise<M | undefined> {
    const key = await this.#coerceId(id);
    return key === undefined ? undefined : ((await this.#query().findById(key as string)) as M | undefined);
  }

  /** Like `find`, but throws a `RowNotFoundError`, which is a 404 over HTTP, if there is no such row. */
  async findOrFail(id: Id): Promise<M> {
    const row = await this.find(id);
    if (row === undefined) throw new RowNotFoundError(this.#class.tableName);
    return row;
  }

  /** Inserts a row, and returns it as stored, with its key and defaults. */
  create(values: Values<M>): Promise<M> {
    return this.#atomically(
      async () => (await this.#class.query().insertAndFetch(this.#columnsOnly(values))) as unknown as M,
    );
  }

  /** Updates a row, and returns it as stored. Throws a `RowNotFoundError` if there is no such row. */
  update(id: Id, changes: Values<M>): Promise<M> {
    return this.#atomically(async () => {
      const row = (await this.findOrFail(id)) as unknown as Model;
      await row.$query().patch(this.#columnsOnly(changes));
      return (await row.$query().throwIfNotFound()) as unknown as M;
    });
  }

  /** Deletes a row. Throws a `RowNotFoundError` if there is no such row. */
  delete(id: Id): Promise<void> {
    return this.#atomically(async () => {
      const row = (await this.findOrFail(id)) as unknown as Model;
      if ((await row.$query().delete()) === 0) throw new RowNotFoundError(this.#class.tableName);
    });
  }

  get #class(): typeof Model {
    return this.model as unknown as typeof Model;
  }

  #connection(): Connection {
    return connectionOf(this.#class);
  }

  #query(): QueryBuilder<Model> {
    return this.query() as QueryBuilder<Model>;
  }

  #ordered(): QueryBuilder<Model> {
    const query = this.#query();
    return query.orderBy(`${query.tableRefFor(this.#class)}.${String(this.#class.idColumn)}`);
  }

  /** Throws if the values include a relation. Objection would ignore it, and return it as if it had been saved. */
  #columnsOnly(values: Values<M>): Values<M> {
    const relation = Object.keys(this.#class.getRelations()).find((name) => Reflect.get(values, name) !== undefined);
    if (relation === undefined) return values;
    throw invalidQuery(
      `"${relation}" is a relation of ${this.#class.name}, and would not be saved.`,
      'Leave it out, or use query().insertGraph() or query().upsertGraph() in a transaction.',
    );
  }

  /** Returns `undefined` for an id that no row can have. MySQL would find row 1 for `1abc`; PostgreSQL would throw. */
  #coerceId(id: Id): Promise<unknown> {
    const { tableName, idColumn } = this.#class;
    const given = checkValue(id, `"${String(idColumn)}"`);
    return writeAndRun(
      this.#connection(),
      (writer) => {
        const { type } = columnToWrite(writer, tableName, idColumn as string);
        return given === null ? undefined : coerceExactly(given, type, writer.dialect);
      },
      (key) => key,
    );
  }

  #atomically<T>(work: () => Promise<T>): Promise<T> {
    const connection = this.#connection();
    return connection.watch(connection.transaction(work));
  }
}
