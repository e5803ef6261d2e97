// Reads what a `table.knex()` callback asked of knex's table builder, which keeps that in undocumented members.
import type { Knex } from 'knex';
import { parseType } from '../column-types.js';
import { SchemaRefusal, type ColumnDefinition, type DefineTable, type KnexCall } from '../contract/schema.js';
import type { SchemaCompiler } from './schema-compiler.js';

interface ColumnState {
  readonly _args: readonly [name?: string];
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

function checkAltered(name: string, { _modifiers, alterNullable, alterType }: ColumnState): void {
  if (alterNullable && alterType && !Object.keys(_modifiers).some((key) => key.startsWith('check'))) return;
  throw new SchemaRefusal(
    `In table.knex(), the alter() of "${name}" can take no options and no checks.`,
    'State the whole column, and add a check with table.check().',
  );
}

function columnOf(compiler: SchemaCompiler, state: ColumnState, precision: number | undefined): ColumnDefinition {
  const { nullable, defaultTo, unsigned, comment } = state._modifiers;
  const name = state._args[0] ?? 'id';
  const bare = compiler.columnSql(redeclare(state, {}));
  const declared = bare.slice(compiler.identifier(name).length + 1);
  const fallback = defaultTo && compiler.columnSql(redeclare(state, { defaultTo })).slice(`${bare} default `.length);
  const column: ColumnDefinition = {
    name,
    type: 'native',
    declared,
    nullable: nullable?.[0] !== false,
    unsigned: unsigned !== undefined,
    comment: comment?.[0] as string | undefined,
    default: fallback ? { kind: 'sql', sql: fallback } : undefined,
    define: redeclare(state, state._modifiers),
  };
  if (state._method === 'add') return column;
  checkAltered(name, state);
  return { ...column, ...parseType(declared, precision) };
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
    if (builder)
      return { kind: 'column', column: columnOf(compiler, builder, precision), change: builder._method !== 'add' };
    return { kind: 'other', method, args, define: (target) => stateOf(target)._statements.push(statement) };
  });
  return Object.keys(options).length > 0 ? [...calls, optionsCall(options)] : calls;
}
