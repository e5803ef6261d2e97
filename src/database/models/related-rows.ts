import { isPlainObject } from '../../support/index.js';
import type { Row } from '../dialects/index.js';
import { Database } from '../facade/db.js';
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

/** How often a write is tried that deadlocks, unless it is part of the caller's transaction. */
const ATTEMPTS = 5;

/** Whether the pair of keys is unique in the pivot table, and nothing else is but an id that the database fills. */
function refusesDuplicates({ table, columns: own, relatedColumns }: Pivot): boolean {
  const { key, unique, columns: described } = table.schema;
  const pair = [...own, ...relatedColumns].toSorted().join();
  const indexes = [key, ...unique].filter((names) => names.some((name) => !described[name]!.hasDefault));
  // A link that the pivot's own model leaves out would count as a duplicate, and yet not be seen.
  const isFiltered = table.scope !== undefined || table.timestamps.onDelete !== undefined;
  return !isFiltered && indexes.length > 0 && indexes.every((names) => names.toSorted().join() === pair);
}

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
    const { through } = this.#relation;
    const link = async (): Promise<void> =>
      this.#link(this.#pivot('attach'), await this.#existing(targets), checkRow(pivot));
    return this.#write(link, { isExclusive: through && !refusesDuplicates(through) });
  }

  detach(targets: unknown): Promise<void> {
    return this.#write(async () => {
      await this.#links(this.#pivot('detach'), this.#visible().whereIn(this.#key, this.#keysOf(targets))).delete();
    });
  }

  sync(targets: unknown, pivot: unknown = {}): Promise<void> {
    return this.#write(
      async () => {
        const through = this.#pivot('sync');
        const keys = await this.#existing(targets);
        await this.#links(through, this.#visible().whereNotIn(this.#key, keys)).delete();
        await this.#link(through, keys, checkRow(pivot));
      },
      { isExclusive: true },
    );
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

  /**
   * Checks the row first, so that one outside the scope gets no new rows. Locking it keeps two calls from interleaving,
   * but can deadlock with a call that links in the other direction, so it is done only where it is needed.
   */
  #write<T>(work: () => Promise<T>, { isExclusive = false } = {}): Promise<T> {
    const { owner } = this.#relation;
    const checked = async (): Promise<T> => {
      const query = isExclusive ? this.#ownQuery().lockForUpdate() : this.#ownQuery();
      if ((await query.pluck(owner.schema.key[0]!)).length === 0) throw new RowNotFoundError(owner.name);
      return work();
    };
    return new Database(() => owner.connection).transaction(checked, { attempts: ATTEMPTS });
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
    const rows = added.map((key) => ({ ...values, ...own, [through.relatedColumns[0]!]: key }));
    const links = through.table.query();
    // Another call may be adding the same link. With any other unique key, a duplicate is an error to report.
    await (refusesDuplicates(through) ? links.insertOrIgnore(rows) : links.insert(rows));
  }
}
