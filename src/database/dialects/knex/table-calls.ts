// Reads what a `table.knex()` callback asked of knex's table builder, which keeps that in undocumented members.
import type { Knex } from 'knex';
import { parseType } from '../column-types.js';
import { SchemaRefusal, type ColumnDefinition, type DefineTable, type KnexCall } from '../contract/schema.js';
import type { SchemaCompiler } from './schema-compiler.js';

interface ColumnState {
  readonly _type: string;
  readonly _args: readonly [name?: string, values?: readonly string[]];
  readonly _method: 'add' | 'alter';
  readonly _modifiers: Readonly<Record<string, readonly unknown[]>>;
  readonly alterNullable?: boolean;
  readonly alterType?: boolean;
}

interface TableState {
  readonly _statements: { readonly builder?: ColumnState; readonly method?: string; readonly args?: unknown[] }[];
  /** The table's options, such as its comment. */
  readonly _single: { charset?: string; collate?: string };
}

const stateOf = (table: Knex.TableBuilder): TableState => table as unknown as TableState;

/** Returns a function that declares the column as a new one, with only these modifiers. */
function redeclare(column: ColumnState, _modifiers: ColumnState['_modifiers']): DefineTable {
  const builder = Object.assign(Object.create(column) as ColumnState, { _method: 'add', _modifiers });
  return (table) => stateOf(table)._statements.push({ grouping: 'columns', builder } as { builder: ColumnState });
}

function columnOf(compiler: SchemaCompiler, state: ColumnState): ColumnDefinition {
  const { nullable, defaultTo } = state._modifiers;
  const name = state._args[0] ?? 'id';
  const bare = compiler.columnSql(redeclare(state, {}));
  const sql = defaultTo && compiler.columnSql(redeclare(state, { defaultTo })).slice(`${bare} default `.length);
  if (sql === '' && (defaultTo?.[0] ?? null) !== null) {
    throw new SchemaRefusal(
      `knex would leave out the default of "${name}" on this engine.`,
      `Declare it outside table.knex(): table.text('${name}').default(value).`,
    );
  }
  return {
    name,
    type: 'native',
    declared: bare.slice(compiler.identifier(name).length + 1),
    nullable: nullable?.[0] !== false,
    default: sql ? { kind: 'sql', sql } : undefined,
  };
}

/** Describes a column with `alter()` so that `change()` can check it and make it. */
function alteredColumn(column: ColumnDefinition, state: ColumnState, precision: number | undefined): ColumnDefinition {
  const { _type, _args, _modifiers, alterNullable, alterType } = state;
  if (!alterNullable || !alterType || Object.keys(_modifiers).some((key) => /^(check|first|after)/.test(key))) {
    throw new SchemaRefusal(
      `In table.knex(), the alter() of "${column.name}" can take no options, no checks and no position.`,
      'State the whole column. Add a check with table.check(), and move a column with DB.raw().',
    );
  }
  const parsed = parseType(column.declared!, precision);
  // The rows cannot be checked against a list or a scale that is not known.
  const isKnown = parsed.type !== 'enum' && (parsed.type !== 'decimal' || parsed.scale !== undefined);
  return {
    ...column,
    ...(isKnown && parsed),
    ...(_type === 'enu' && { type: 'enum', values: _args[1] }),
    unsigned: 'unsigned' in _modifiers,
    collation: _modifiers['collate']?.[0] as string | undefined,
    comment: _modifiers['comment']?.[0] as string | undefined,
  };
}

function optionsCall(options: TableState['_single']): KnexCall {
  const define: DefineTable = (table) => {
    // A collation belongs to one character set.
    if (options.charset) delete stateOf(table)._single.collate;
    Object.assign(stateOf(table)._single, options);
  };
  return { kind: 'other', method: 'options', args: [], define };
}

/** `precision` is what the engine gives a time that states none. */
export function recordCalls(
  compiler: SchemaCompiler,
  { table, isNew, precision }: { table: string; isNew: boolean; precision?: number },
  define: DefineTable,
): KnexCall[] {
  const statements: TableState['_statements'] = [];
  const options: TableState['_single'] = {};
  const record: DefineTable = (builder) => {
    define(builder);
    statements.push(...stateOf(builder)._statements.splice(0));
    Object.assign(options, stateOf(builder)._single);
  };
  compiler[isNew ? 'create' : 'alter'](table, record);
  const calls = statements.map((statement): KnexCall => {
    const { builder, method = 'check', args = [] } = statement;
    if (!builder)
      return { kind: 'other', method, args, define: (target) => stateOf(target)._statements.push(statement) };
    const column = columnOf(compiler, builder);
    return builder._method === 'add'
      ? { kind: 'column', column: { ...column, define: redeclare(builder, builder._modifiers) }, change: false }
      : { kind: 'column', column: alteredColumn(column, builder, precision), change: true };
  });
  return Object.keys(options).length > 0 ? [...calls, optionsCall(options)] : calls;
}
