import { isDeepStrictEqual } from 'node:util';
import type { TableColumn, ValueType } from '../../dialects/index.js';
import { invalidQuery } from '../arguments.js';
import type { Term } from '../description.js';
import type { Writer } from './writer.js';

export interface Typed {
  readonly type: ValueType;
  readonly nullable: boolean;
  /** Whether the driver cannot know its type. */
  readonly computed?: boolean | undefined;
}

/** A column of a table or of a result. */
export interface Output extends Typed {
  readonly name: string;
  readonly primary?: boolean;
}

/** A term in SQL. */
export interface Fragment extends Typed {
  readonly sql: string;
}

/** A table or a subquery in FROM. */
export interface Relation {
  readonly name: string;
  readonly table: string | undefined;
  readonly columns: readonly Output[];
  /** Whether an outer join can leave it without a row. */
  optional: boolean;
}

export const UNKNOWN: Typed = { type: { kind: 'other' }, nullable: true };

/** What the names in one query refer to. */
export class Scope {
  readonly relations: Relation[] = [];
  /** The select list by alias, where a clause may use those names. */
  aliases: ReadonlyMap<string, Fragment> | undefined;
  /** PostgreSQL takes two uses of an expression for the same only if they share their placeholders. */
  written: Map<Term, Fragment> | undefined;
  groups: readonly Term[] = [];

  constructor(
    readonly writer: Writer,
    private readonly outer?: Scope,
  ) {}

  /** The term of GROUP BY that computes the same, if there is one. */
  asGrouped(term: Term): Term {
    return this.groups.find((group) => isDeepStrictEqual(group, term)) ?? term;
  }

  /** The relations that a qualifier names, or all of them. */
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

  /** A column that is not there is left for the database to report. */
  column(table: string | undefined, name: string): Typed {
    return this.find(table, name) ?? this.#missing(table, name);
  }

  #missing(table: string | undefined, name: string): Typed {
    for (const relation of this.relations) if (relation.table !== undefined) this.writer.doubt(relation.table);
    for (const relation of this.relations) {
      if (relation.name.toLowerCase() === table?.toLowerCase()) refuseOtherCase([relation], table);
    }
    for (const { columns } of this.named(table)) refuseOtherCase(columns, name);
    return this.outer ? this.outer.#missing(table, name) : UNKNOWN;
  }
}

/** SQLite and MySQL would take "ROLE" for "role", past any check that the application made of the name. */
function refuseOtherCase(known: readonly { name: string }[], name: string): void {
  const meant = known.find((each) => each.name !== name && each.name.toLowerCase() === name.toLowerCase());
  if (meant) throw invalidQuery(`There is no "${name}": names are case-sensitive.`, `Write "${meant.name}".`);
}

/** A column that a statement writes to. Its name is taken whole, dots and all. */
export function writtenColumn(writer: Writer, table: string, name: string): TableColumn {
  const columns = writer.columnsOf(table);
  const column = columns.find((each) => each.name === name);
  if (column) return column;
  writer.doubt(table);
  refuseOtherCase(columns, name);
  return { ...UNKNOWN, name, primary: false };
}
