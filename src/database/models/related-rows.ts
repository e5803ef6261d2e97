import { isPlainObject } from '../../support/index.js';
import type { Row } from '../dialects/index.js';
import { checkRow, checkValue, invalidQuery } from '../query/arguments.js';
import type { Value } from '../query/description.js';
import type { AnyRow, Values } from '../query/row-types.js';
import { RowNotFoundError } from '../query/select-builder.js';
import type { ModelBuilder } from './model-builder.js';
import type { ModelQuery } from './query-types.js';
import { comparable } from './relation-loader.js';
import { columns, hasValues, relatedCondition } from './relation-queries.js';
import type { InstanceOf, Related, RelationOf, TableOf } from './relation-types.js';
import type { Pivot, Relation } from './relation.js';
import type { NewRow } from './table-types.js';

/** Rows, or the values of their keys. */
type Targets<Subject> = Target<Subject> | readonly Target<Subject>[];
type Target<Subject> = InstanceOf<Subject> | string | number | bigint;

/** What `related()` returns for a relation of any kind. */
interface Readable<Subject> {
  /** Starts a query for the related rows. */
  query(): ModelQuery<Subject>;
}

interface Creatable<Subject, Given> extends Readable<Subject> {
  /** Inserts a related row, and returns it. */
  create<Names extends PropertyKey = never>(
    values: NewRow<TableOf<Subject>, Names, Given>,
  ): Promise<InstanceOf<Subject>>;
}

interface Attachable<Subject> extends Creatable<Subject, never> {
  /** Links these rows, unless they are linked already. `pivot` has values for the pivot table's other columns. */
  attach(rows: Targets<Subject>, pivot?: Values<AnyRow>): Promise<void>;
  /** Unlinks these rows. It deletes none of them. */
  detach(rows: Targets<Subject>): Promise<void>;
  /** Makes these the only linked rows. Links to rows that the related model leaves out stay as they are. */
  sync(rows: readonly Target<Subject>[], pivot?: Values<AnyRow>): Promise<void>;
  /** Includes the rows that the related model's scope leaves out. */
  withoutScope(): this;
}

type ForeignKeyOf<Relation> = Relation extends { relatedColumns: readonly (infer Name)[] }
  ? Name
  : Relation extends { column: infer Name }
    ? Name
    : never;

export type RelatedRowsOf<Subject, Name> =
  RelationOf<Subject, Name> extends { kind: 'manyToMany' }
    ? Attachable<Related<Subject, Name>>
    : RelationOf<Subject, Name> extends { kind: 'belongsTo' }
      ? Readable<Related<Subject, Name>>
      : Creatable<Related<Subject, Name>, ForeignKeyOf<RelationOf<Subject, Name>>>;

/** The rows that one row is related to. Its users see it as a `RelatedRowsOf`. */
export class RelatedRows {
  readonly #relation: Relation;
  readonly #row: Row;
  readonly #ownQuery: () => ModelBuilder;
  #isScoped = true;

  /** `ownQuery` finds the row itself. */
  constructor(relation: Relation, row: Row, ownQuery: () => ModelBuilder) {
    this.#relation = relation;
    this.#row = row;
    this.#ownQuery = ownQuery;
  }

  withoutScope(): this {
    this.#isScoped = false;
    return this;
  }

  query(): ModelBuilder {
    return this.#visible().add(relatedCondition(this.#relation, this.#row), false).seal();
  }

  create(values: unknown): Promise<Row> {
    const { name, kind, related, relatedColumns, through } = this.#relation;
    return this.#write(async () => {
      if (kind === 'belongsTo')
        throw invalidQuery(
          `"${name}" is a parent, so it cannot be created from its child.`,
          'Create it, and then update the key.',
        );
      const keys = through ? {} : this.#keysAs(relatedColumns);
      const [row] = await this.#scoped(related.query())
        .returning()
        .insert({ ...checkRow(values), ...keys });
      if (through) await this.#link(through, [row![relatedColumns[0]!]], {});
      return row!;
    });
  }

  attach(targets: unknown, pivot: unknown = {}): Promise<void> {
    return this.#write(async () => this.#link(this.#pivot('attach'), await this.#existing(targets), checkRow(pivot)));
  }

  detach(targets: unknown): Promise<void> {
    return this.#write(async () => {
      await this.#links(this.#pivot('detach'), this.#visible().whereIn(this.#key, this.#keysOf(targets))).delete();
    });
  }

  sync(targets: unknown, pivot: unknown = {}): Promise<void> {
    return this.#write(async () => {
      const through = this.#pivot('sync');
      const keys = await this.#existing(targets);
      await this.#links(through, this.#visible().whereNotIn(this.#key, keys)).delete();
      await this.#link(through, keys, checkRow(pivot));
    });
  }

  get #key(): string {
    return this.#relation.relatedColumns[0]!;
  }

  #scoped(query: ModelBuilder): ModelBuilder {
    return this.#isScoped ? query : query.withoutScope();
  }

  #visible(): ModelBuilder {
    return this.#scoped(this.#relation.related.query());
  }

  /** Locks the row first, so that two calls cannot interleave, and so that a row outside the scope gets no new rows. */
  #write<T>(work: () => Promise<T>): Promise<T> {
    const { owner } = this.#relation;
    const { connection } = owner;
    const locked = async (): Promise<T> => {
      const found = await this.#ownQuery().lockForUpdate().pluck(owner.schema.key[0]!);
      if (found.length === 0) throw new RowNotFoundError(owner.name);
      return work();
    };
    return connection.watch(connection.transaction(locked));
  }

  #pivot(method: string): Pivot {
    const { name, through, relatedColumns } = this.#relation;
    if (through && relatedColumns.length === 1) return through;
    throw invalidQuery(
      `${method}() needs a many-to-many relation to a key of one column, and "${name}" is not one.`,
      'Use create(), or query().update().',
    );
  }

  /** Returns the row's own key, under the names that another table has for it. */
  #keysAs(names: readonly string[]): Row {
    return Object.fromEntries(names.map((name, index) => [name, this.#row[this.#relation.columns[index]!]]));
  }

  #keysOf(targets: unknown): Value[] {
    const { name, related } = this.#relation;
    const keyOf = (target: unknown): unknown => {
      const isRow = related.model ? target instanceof related.model : isPlainObject(target);
      return isRow ? (target as Row)[this.#key] : target;
    };
    return [targets].flat().map((target) => checkValue(keyOf(target) ?? undefined, `a key of "${name}"`));
  }

  /** Returns the keys as they are stored. Throws unless each is that of a row in the related model's scope. */
  async #existing(targets: unknown): Promise<Value[]> {
    const keys = this.#keysOf(targets);
    const found = await this.#visible().whereIn(this.#key, keys).pluck(this.#key);
    if (found.length < new Set(keys.map(comparable)).size) throw new RowNotFoundError(this.#relation.related.name);
    return found as Value[];
  }

  /** Returns the query for the pivot table's rows that link the row to those of `targets`. */
  #links({ table, columns: own, relatedColumns: [other] }: Pivot, targets: ModelBuilder): ModelBuilder {
    const isOwn = hasValues(columns(table, own), Object.values(this.#keysAs(own)));
    return table.query().add(isOwn, false).whereIn(other!, targets.select(this.#key));
  }

  async #link(through: Pivot, keys: readonly unknown[], values: Row): Promise<void> {
    const linked = new Set((await this.query().withoutScope().pluck(this.#key)).map(comparable));
    const added = keys.filter((key) => !linked.has(comparable(key)));
    const own = this.#keysAs(through.columns);
    await through.table.query().insert(added.map((key) => ({ ...values, ...own, [through.relatedColumns[0]!]: key })));
  }
}
