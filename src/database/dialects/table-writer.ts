// Declares a plan's columns and keys to knex's table builder.
import type { Knex } from 'knex';
import { precisionOf } from './column-types.js';
import type { ColumnDefinition, DefaultValue, ForeignKeyDefinition, NewIndex, TablePlan } from './contract/schema.js';
import { verbatim, type SchemaCompiler } from './knex/schema-compiler.js';
import { definedColumns } from './schema-sql.js';

type Table = Knex.CreateTableBuilder;

/** The parts of a column that knex writes wrongly for an engine, or cannot write. */
export interface ColumnSyntax {
  readonly literal: (value: DefaultValue) => string;
  /** Returns the type, unless knex's is right. */
  type(column: ColumnDefinition): string | undefined;
  /** Returns the clauses that follow the type. */
  attributes(column: ColumnDefinition): string[];
  /** Returns the SQL of a default of the kind `now`, `uuid` or `value`. */
  default(column: ColumnDefinition): string;
  /** Returns a comment as knex must be given it. */
  comment?(column: ColumnDefinition): string;
}

function declareType(table: Table, column: ColumnDefinition): Knex.ColumnBuilder {
  const { name, type, length, scale } = column;
  switch (type) {
    // A native enum would sort by position, and MySQL's would read a number as a position.
    case 'enum':
    case 'string':
      return table.string(name, length);
    // On MySQL, TEXT ends at 64 KB, FLOAT at 7 digits, and TIMESTAMP in 2038.
    case 'text':
      return table.text(name, 'longtext');
    case 'float':
      return table.double(name);
    case 'dateTime':
    case 'timestamp':
      return table.dateTime(name, { precision: precisionOf(column) });
    case 'smallInteger':
      return table.smallint(name);
    case 'decimal':
      return table.decimal(name, length, scale);
    case 'nativeUuid':
      return table.uuid(name);
    case 'json':
      return table.jsonb(name);
    case 'native':
      return table.specificType(name, verbatim(column.declared!));
    default:
      return table[type](name);
  }
}

export function generatedSql({ expression }: ColumnDefinition): string[] {
  return expression ? [`generated always as (${expression.sql}) ${expression.stored ? 'stored' : 'virtual'}`] : [];
}

export class TableWriter {
  constructor(
    private readonly compiler: SchemaCompiler,
    private readonly syntax: ColumnSyntax,
  ) {}

  typeSql(column: ColumnDefinition): string {
    const own = column.declared ?? this.syntax.type(column);
    if (own !== undefined) return own;
    const sql = this.compiler.columnSql((table) => declareType(table, column));
    return sql.slice(this.compiler.identifier(column.name).length + 1);
  }

  defaultSql(column: ColumnDefinition): string {
    return column.default?.kind === 'sql' ? column.default.sql : this.syntax.default(column);
  }

  columnSql(column: ColumnDefinition): string {
    return this.compiler.columnSql((table) => this.addColumn(table, column));
  }

  addColumn(table: Table, column: ColumnDefinition): void {
    if (column.define) return void column.define(table);
    const type = [this.typeSql(column), ...this.syntax.attributes(column)].join(' ');
    const builder = table.specificType(column.name, verbatim(type));
    if (!column.nullable) builder.notNullable();
    if (column.default) builder.defaultTo(this.compiler.knex.raw(verbatim(this.defaultSql(column))));
    if (column.comment !== undefined && this.syntax.comment) builder.comment(verbatim(this.syntax.comment(column)));
  }

  addIndex(table: Table, { name, columns, expressions, unique, where }: NewIndex): void {
    const { knex } = this.compiler;
    const parts = columns.map((column, at) => {
      const expression = expressions?.[at];
      return expression === undefined ? verbatim(column) : knex.raw(verbatim(expression));
    });
    const predicate = where === undefined ? undefined : knex.whereRaw(verbatim(where));
    // A unique key is an index and not a constraint, because only an index can have an expression or a condition.
    if (unique) table.unique(parts, { indexName: verbatim(name), useConstraint: false, predicate });
    else table.index(parts, verbatim(name), { predicate });
  }

  addForeignKey(table: Table, { name, columns, parent, references, onDelete, onUpdate }: ForeignKeyDefinition): void {
    const key = table
      .foreign(columns, name)
      .references([...references])
      .inTable(parent);
    if (onDelete) key.onDelete(onDelete);
    if (onUpdate) key.onUpdate(onUpdate);
  }

  addCheck(table: Table, { name, condition }: TablePlan['checks'][number]): void {
    // knex does not quote a check's name.
    table.check(verbatim(condition), undefined, verbatim(this.compiler.identifier(name)));
  }

  /** Returns the condition that keeps an enum to its values. */
  enumCondition({ name, values = [] }: ColumnDefinition): string {
    return `${this.compiler.identifier(name)} in (${values.map(this.syntax.literal).join(', ')})`;
  }

  /** Adds the indexes before the foreign keys, because a foreign key may refer to a unique column of its own table. */
  addKeys(table: Table, plan: TablePlan): void {
    for (const index of plan.indexes) this.addIndex(table, index);
    for (const define of plan.knexCalls) define(table);
    for (const key of plan.foreignKeys) this.addForeignKey(table, key);
    for (const check of plan.checks) this.addCheck(table, check);
  }

  addEnumChecks(table: Table, plan: TablePlan): void {
    for (const column of definedColumns(plan)) {
      if (column.enumRule) this.addCheck(table, { name: column.enumRule, condition: this.enumCondition(column) });
    }
  }
}
