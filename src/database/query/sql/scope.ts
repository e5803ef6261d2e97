import { isDeepStrictEqual } from 'node:util';
import type { TableColumn, ValueType } from '../../dialects/index.js';
import { invalidQuery } from '../arguments.js';
import { qualifiedName, type Term } from '../description.js';
import type { Writer } from './writer.js';

export interface Typed {
  readonly type: ValueType;
  readonly nullable: boolean;
  /** Whether the value is computed, so that the driver cannot know its type. */
  readonly computed?: boolean | undefined;
}

/** A column of a table or of a result. */
export interface Output extends Typed {
  readonly name: string;
  readonly primary?: boolean;
  readonly mayRepeat?: boolean;
}

/** The SQL of a term, with its type. */
export interface TypedSql extends Typed {
  readonly sql: string;
  /** For a fragment, its SQL without the parentheses that `sql` has. */
  readonly bare?: string | undefined;
}

/** The columns of a table or of a result. */
export interface Columns {
  readonly outputs: readonly Output[];
  /** Whether there may be other columns too, which a fragment made. */
  readonly isOpen: boolean;
}

/** A table or a subquery in FROM. */
export interface Relation {
  readonly name: string;
  readonly table: string | undefined;
  readonly columns: readonly Output[];
  readonly isOpen?: boolean;
  /** Whether an outer join can make all of its columns null. */
  optional: boolean;
}

const UNKNOWN: Typed = { type: { kind: 'other' }, nullable: true };
/** The type of a fragment, which only the engine knows. */
export const OPAQUE: Typed = { type: { kind: 'other', opaque: true }, nullable: true, computed: true };

/** Resolves the table names, column names and aliases of one query. */
export class Scope {
  readonly relations: Relation[] = [];
  /** The select list by alias. Set only while writing a clause that may use aliases. */
  aliases: ReadonlyMap<string, TypedSql> | undefined;
  /** Reuses each term's SQL: PostgreSQL treats two expressions as the same only if they share their placeholders. */
  sqlByTerm: Map<Term, TypedSql> | undefined;
  groups: readonly Term[] = [];
  /** The columns of each common table expression that this query defines. */
  ctes: Map<string, Columns> | undefined;
  /** Whether the select list has a fragment that may give aliases of its own. */
  hasUnknownAliases = false;
  /** The table that qualifies every column whose name has none. */
  qualifier: string | undefined;

  constructor(
    readonly writer: Writer,
    private readonly outer?: Scope,
  ) {}

  /** Returns the equal term of GROUP BY, or else the term itself. */
  asGrouped(term: Term): Term {
    return this.groups.find((group) => isDeepStrictEqual(group, term)) ?? term;
  }

  /** Returns a scope in which a column without a table is the first table's, even if a joined table has one too. */
  ofOwnTable(): Scope {
    if (this.relations.length === 1) return this;
    const scope = new Scope(this.writer, this.outer);
    scope.relations.push(this.relations[0]!);
    scope.qualifier = this.relations[0]!.name;
    return scope;
  }

  cte(name: string): Columns | undefined {
    return this.ctes?.get(name) ?? this.outer?.cte(name);
  }

  /** Returns the relations that a table qualifier matches, or all of them if there is no qualifier. */
  named(table: string | undefined): readonly Relation[] {
    if (table === undefined) return this.relations;
    return this.relations.filter(({ name }) => name === table || name.endsWith(`.${table}`));
  }

  find(table: string | undefined, name: string): Typed | undefined {
    for (const { columns, optional } of this.named(table)) {
      const column = columns.find((each) => each.name === name);
      if (column) return optional ? { ...column, nullable: true } : column;
    }
    return this.outer?.find(table, name);
  }

  /** Returns a column's type. An unknown column gets `UNKNOWN`, and is left for the database to report. */
  column(table: string | undefined, name: string): Typed {
    return this.find(table, name) ?? this.#missing(table, name);
  }

  #missing(table: string | undefined, name: string): Typed {
    if (this.named(table).some(({ isOpen }) => isOpen) || (this.hasUnknownAliases && table === undefined))
      return OPAQUE;
    for (const relation of this.relations) if (relation.table !== undefined) this.writer.refetchColumns(relation.table);
    for (const relation of this.relations) {
      if (relation.name.toLowerCase() === table?.toLowerCase()) refuseOtherCase([relation], table);
    }
    for (const { columns } of this.named(table)) refuseOtherCase(columns, name);
    if (this.outer) return this.outer.#missing(table, name);
    this.writer.reportUnknown(qualifiedName({ table, name }));
    return UNKNOWN;
  }
}

/** SQLite and MySQL would accept "ROLE" for "role", bypassing any check that the application made of the name. */
function refuseOtherCase(known: readonly { name: string }[], name: string): void {
  const meant = known.find((each) => each.name !== name && each.name.toLowerCase() === name.toLowerCase());
  if (meant) throw invalidQuery(`There is no "${name}": names are case-sensitive.`, `Write "${meant.name}".`);
}

/** Looks up a column that a statement writes to. A dot is part of the name, and not a qualifier. */
export function columnToWrite(writer: Writer, table: string, name: string): TableColumn {
  const columns = writer.columnsOf(table);
  const column = columns.find((each) => each.name === name);
  if (column) return column;
  writer.refetchColumns(table);
  refuseOtherCase(columns, name);
  return { ...UNKNOWN, name, primary: false };
}
