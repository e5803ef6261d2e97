import { connectionsOf, type Connection } from '../connection/index.js';
import { columnTerm } from './arguments.js';
import type { Value } from './description.js';
import type { Page, PageOptions } from './pagination.js';
import { QueryBuilder } from './query-builder.js';
import type { Id, RepositoryContract } from './repository-contract.js';
import type { Values } from './row-types.js';
import { ScopedRepository } from './scoped-repository.js';
import { RowNotFoundError } from './select-builder.js';

const seal = (query: unknown): unknown => query instanceof QueryBuilder && query.seal();

/**
 * The usual queries on one table. Rows are plain objects. A subclass can be injected into constructors.
 *
 * @example class UserRepository extends Repository<User> { protected readonly table = 'users'; }
 */
export abstract class Repository<Row extends object> extends ScopedRepository implements RepositoryContract<Row> {
  protected abstract readonly table: string;
  protected readonly primaryKey: string = 'id';
  /** The name of a connection other than the default. */
  protected readonly connection: string | undefined;

  /** @internal */
  constructor() {
    super(seal);
  }

  /** Starts a query on the table. Every method but `create` calls it, so conditions in an override apply to all. */
  query(): QueryBuilder<Row> {
    return this.#table();
  }

  /** Returns every row, sorted by primary key. */
  all(): Promise<Row[]> {
    return this.query().orderBy(this.#key()).get();
  }

  paginate(options?: PageOptions | number): Promise<Page<Row>> {
    return this.query().paginate(options);
  }

  /** Returns the row with this primary key, or `undefined`. */
  async find(id: Id): Promise<Row | undefined> {
    return this.#withKey(id).first();
  }

  /** Like `find`, but throws a `RowNotFoundError`, which is a 404 over HTTP, if there is no such row. */
  async findOrFail(id: Id): Promise<Row> {
    return this.#withKey(id).firstOrFail();
  }

  /** Inserts a row, and returns it as stored, with its key and defaults. */
  create(values: Values<Row>): Promise<Row> {
    return this.#atomically(async () => {
      const id = await this.#table().insertGetId(values, this.primaryKey as keyof Row & string);
      return this.#reload(id);
    });
  }

  /** Updates a row, and returns it as stored. Throws a `RowNotFoundError` if there is no such row. */
  update(id: Id, changes: Values<Row>): Promise<Row> {
    return this.#atomically(async () => {
      if ((await this.#withKey(id).update(changes)) > 0)
        return this.#reload(changes[this.primaryKey as keyof Row] ?? id);
      return this.findOrFail(id);
    });
  }

  /** Deletes a row. Throws a `RowNotFoundError` if there is no such row. */
  delete(id: Id): Promise<void> {
    const run = async (): Promise<void> => {
      if ((await this.#withKey(id).delete()) === 0) throw new RowNotFoundError(this.table);
    };
    return this.#connection().watch(run());
  }

  #connection(): Connection {
    return connectionsOf().get(this.connection);
  }

  #table(): QueryBuilder<Row> {
    return new QueryBuilder<Row>(this.#connection(), this.table);
  }

  #key(): `${string}.${string}` {
    return `${columnTerm(this.table).name}.${this.primaryKey}`;
  }

  /** Seals again, in case `query` was put on the prototype after the constructor ran: an `or` must not skip the key. */
  #withKey(id: Id): QueryBuilder<Row> {
    return this.query().seal().where(this.#key(), id);
  }

  #reload(id: unknown): Promise<Row> {
    return this.#table()
      .where(this.#key(), id as Value)
      .firstOrFail();
  }

  #atomically<T>(work: () => Promise<T>): Promise<T> {
    const connection = this.#connection();
    return connection.watch(connection.transaction(work));
  }
}
