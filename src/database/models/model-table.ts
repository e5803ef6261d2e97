import { AsyncLocalStorage } from 'node:async_hooks';
import { classPlace, didYouMean, isPromise, PhenomineError, type Class } from '../../support/index.js';
import type { Connection, Connections } from '../connection/index.js';
import { columnTerm, invalidQuery } from '../query/arguments.js';
import { isUnchangedSource, type Condition, type LateCondition, type Timestamps } from '../query/description.js';
import { QUERY } from '../query/operands.js';
import { QueryBuilder } from '../query/query-builder.js';
import { ModelBuilder } from './model-builder.js';
import type { Definition } from './model-options.js';
import { relationsOf, type Relation } from './relation.js';
import type { TableSchema } from './schema-format.js';

/** Finds the other tables of the application. */
export interface TableLookup {
  readonly connections: Connections;
  /** Returns the table with this id, as its model has it if there is one. */
  table(id: string): ModelTable | undefined;
  /** Returns the column in which this table has the users' password hashes, if it is their table. */
  hashColumnOf(id: string): string | undefined;
}

export const invalidModel = (models: readonly Class[], summary: string, remedy: string): PhenomineError =>
  new PhenomineError('E_INVALID_MODEL', summary, { at: models.map(classPlace), remedy });

/** One table, with what its model adds to it. A table that has no model has one of these too, for its related rows. */
export class ModelTable {
  /** The name that qualifies the table's columns in a query. */
  readonly qualifier: string;
  readonly hidden: readonly string[];
  readonly timestamps: Timestamps;
  readonly scope: LateCondition | undefined;
  readonly #isInScope = new AsyncLocalStorage<boolean>();
  #relations: ReadonlyMap<string, Relation> | undefined;

  constructor(
    readonly lookup: TableLookup,
    readonly id: string,
    readonly schema: TableSchema,
    readonly definition: Definition,
    readonly model?: Class,
  ) {
    const { hidden, softDeletes, scope } = definition;
    this.qualifier = columnTerm(definition.table).name;
    const hash = lookup.hashColumnOf(id);
    const isPassword = (column: string): boolean => column.toLowerCase() === 'password' || column === hash;
    const passwords = hidden?.length === 0 ? [] : Object.keys(schema.columns).filter(isPassword);
    this.hidden = [...new Set([...passwords, ...(hidden ?? [])])];
    const times = ['created_at', 'updated_at'].filter(
      (name) => schema.columns[name]?.type === 'instant' && !schema.columns[name].generated,
    );
    this.timestamps = {
      onInsert: times.filter((name) => !schema.columns[name]!.hasDefault),
      onUpdate: times.filter((name) => name === 'updated_at'),
      onDelete: softDeletes === true ? 'deleted_at' : softDeletes || undefined,
    };
    this.scope = scope && (() => this.#scopeCondition(scope));
  }

  /** The table's name in the database, with its schema if it has one. */
  get name(): string {
    return this.definition.table;
  }

  /** What messages call it. */
  get label(): string {
    return this.model?.name ?? `The table "${this.name}"`;
  }

  get connection(): Connection {
    return this.lookup.connections.get(this.definition.connection);
  }

  /** Built on first use, because tables refer to one another. */
  get relations(): ReadonlyMap<string, Relation> {
    this.#relations ??= relationsOf(this);
    return this.#relations;
  }

  query(): ModelBuilder {
    return new ModelBuilder(this, this.connection);
  }

  /** Returns a plain query of the table with the model's scope and soft deletes added. Its rows are not instances. */
  filtered(query: QueryBuilder): QueryBuilder {
    return QueryBuilder.of(this.connection, { ...query[QUERY], filters: this.query()[QUERY].filters }).seal();
  }

  relation(name: unknown): Relation {
    const relation = this.relations.get(name as string);
    if (relation) return relation;
    const names = [...this.relations.keys()];
    throw invalidQuery(
      `${this.label} has no relation named "${String(name)}".`,
      didYouMean(String(name), names) ??
        (names.length > 0 ? `It has: ${names.join(', ')}.` : 'Add a foreign key, or declare it in "relations".'),
    );
  }

  /** Returns the primary key's columns. `method` names what needs them, for the error if there are none. */
  keyFor(method: string): readonly string[] {
    if (this.schema.key.length > 0) return this.schema.key;
    throw invalidQuery(`${method} needs a primary key, and "${this.name}" has none.`, 'Use query().where().');
  }

  /** Like `keyFor`, for what needs a key of one column. */
  soleKey(method: string): string {
    const [name, ...others] = this.keyFor(method);
    if (others.length === 0) return name!;
    throw invalidQuery(
      `${method} needs a primary key of one column, and that of "${this.name}" has several.`,
      'Name the columns yourself.',
    );
  }

  /** Returns an error about the model's declaration. */
  error(summary: string, remedy: string): PhenomineError {
    return invalidModel(this.model ? [this.model] : [], summary, remedy);
  }

  #scopeCondition(scope: NonNullable<Definition['scope']>): ReturnType<LateCondition> {
    if (this.#isInScope.getStore())
      throw this.error(
        `The scope of ${this.label} queries ${this.label} itself.`,
        'Call withoutScope() on that query.',
      );
    const query = new ModelBuilder(this, this.connection, { isScoped: false, trashed: 'include' });
    const finish = (returned: unknown): Condition | undefined => {
      const description = query[QUERY];
      // A condition on any other builder would be dropped, and every row would be in scope.
      const isOwn = returned === query || typeof returned !== 'object' || returned === null;
      if (isOwn && !description.hasEmptyWhere && isUnchangedSource({ ...description, where: undefined }))
        return description.where;
      throw this.error(
        `The scope of ${this.label} does something other than add conditions to its query.`,
        'Call only where methods, on the query that the scope is given, and pass where() no empty object.',
      );
    };
    const result = this.#isInScope.run(true, scope, query);
    return isPromise(result) ? Promise.resolve(result).then(finish) : finish(result);
  }
}
