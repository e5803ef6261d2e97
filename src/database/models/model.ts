import { BIND_ROUTE, type BindingRequest, type Class, type RouteBinding } from '../../support/index.js';
import { checkRow } from '../query/arguments.js';
import { Factory } from './factory.js';
import type { ModelBuilder } from './model-builder.js';
import { DEFINITION, type Definition, type ModelOptions } from './model-options.js';
import { modelsOf } from './model-registry.js';
import { Model } from './model-row.js';
import type { ModelQuery } from './query-types.js';
import type { RelationDeclaration, WithDeclared } from './relation-types.js';
import { bindRoute } from './route-binding.js';
import type { KeyValue, NewRow, RowOf, SchemaPart, TableName } from './table-types.js';

/** The class that `model()` returns. In each static method, `Self` is the instance type of the class that extends it. */
export interface ModelClass<Table, Instance> {
  /** Only a query makes instances. */
  new (origin: never): Instance;
  /** Starts a query, with the model's scope and soft deletes. */
  query<Self>(this: Class<Self>): ModelQuery<Self>;
  /** Starts a query that includes the rows that are soft-deleted. */
  withTrashed<Self>(this: Class<Self>): ModelQuery<Self>;
  /** Starts a query that includes the rows that the scope leaves out. */
  withoutScope<Self>(this: Class<Self>): ModelQuery<Self>;
  /** Returns the row with this primary key, or `undefined`. */
  find<Self>(this: Class<Self>, key: KeyValue<Table>): Promise<Self | undefined>;
  /** Like `find`, but throws a `RowNotFoundError`, which is a 404 over HTTP, if there is no such row. */
  findOrFail<Self>(this: Class<Self>, key: KeyValue<Table>): Promise<Self>;
  /** Inserts a row, and returns it as stored, with its key and defaults. */
  create<Self, Names extends PropertyKey = never>(this: Class<Self>, values: NewRow<Table, Names>): Promise<Self>;
  /** Returns a factory, which makes rows for tests and seeders. */
  factory<Self>(this: Class<Self>): Factory<Table, Self>;
}

class ModelWithStatics extends Model {
  static query(): ModelBuilder {
    return modelsOf().tableOf(this).query();
  }

  static withTrashed(): ModelBuilder {
    return this.query().withTrashed();
  }

  static withoutScope(): ModelBuilder {
    return this.query().withoutScope();
  }

  static async find(key: unknown): Promise<unknown> {
    return this.query().find(key);
  }

  static async findOrFail(key: unknown): Promise<unknown> {
    return this.query().findOrFail(key);
  }

  static create(values: unknown): Promise<unknown> {
    const table = modelsOf().tableOf(this);
    const run = async (): Promise<unknown> => (await table.query().returning().insert(checkRow(values)))[0];
    return table.connection.watch(run());
  }

  static factory(): Factory<unknown, unknown> {
    return new Factory(modelsOf().tableOf(this));
  }

  static [BIND_ROUTE](request: BindingRequest): RouteBinding {
    const registry = modelsOf();
    return bindRoute(registry, registry.tableOf(this), request);
  }
}

type IdOf<Name extends string, Connection> = `${Connection & string}:${Name}` extends infer Id extends TableName
  ? [Id] extends [never]
    ? Name
    : Id
  : Name;

type NameOn<Connection, Id = TableName> = [Connection] extends [never]
  ? Id
  : Id extends `${Connection & string}:${infer Name}`
    ? Name
    : Id;

type ModelFor<Table, Relations, IsFiltered> = ModelClass<
  Table,
  Readonly<RowOf<Table>> & Model<Table, WithDeclared<SchemaPart<Table, 'relations'>, Relations>, IsFiltered>
>;

/**
 * Returns the base class of a model. Its columns and relations come from `db/schema.ts`.
 *
 * @example export class Ticket extends model('tickets', { softDeletes: true }) {}
 */
export function model<
  Name extends NameOn<Connection> & string,
  const Relations extends {
    readonly [N in keyof Relations]: RelationDeclaration<IdOf<Name, Connection>, Relations[N]>;
  } = {},
  Connection extends string = never,
  Given extends keyof Definition = never,
>(
  table: Name,
  options?: ModelOptions<IdOf<Name, Connection>, Relations, Connection> & { readonly [Option in Given]?: unknown },
): ModelFor<IdOf<Name, Connection>, Relations, [Given & ('scope' | 'softDeletes')] extends [never] ? false : true> {
  return class extends ModelWithStatics {
    static readonly [DEFINITION] = { ...options, table } as Definition;
  } as never;
}
