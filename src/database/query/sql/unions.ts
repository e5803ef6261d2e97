import type { ValueType } from '../../dialects/index.js';
import { invalidQuery } from '../arguments.js';
import { isLimited, unionOf, type UnionPart } from '../description.js';
import { OPAQUE, type Columns, type Output, type Scope, type TypedSql } from './scope.js';
import { selectSql, type Select } from './selects.js';
import { hasForeignTimeFormat, isTime, normalizedOrStored } from './times.js';
import type { Writer } from './writer.js';

/** Kinds that the engines convert to one another in a union, each to those after it. */
const WIDENINGS: readonly (readonly ValueType['kind'][])[] = [
  ['integer', 'decimal', 'float'],
  ['date', 'instant'],
];

const isNull = (output: Output): boolean => 'bare' in output && /^\s*null\s*$/i.test(String(output.bare));

function commonType(types: readonly ValueType[]): ValueType {
  const kinds = [...new Set(types.map(({ kind }) => kind))];
  const widening = WIDENINGS.find((each) => kinds.every((kind) => each.includes(kind)));
  const kind = kinds.length === 1 ? kinds[0] : widening?.findLast((each) => kinds.includes(each));
  if (kind === undefined) return OPAQUE.type;
  const first = types.find((type) => type.kind === kind)!;
  const scales = types.map((type) => (type.kind === 'integer' ? 0 : (type.scale ?? NaN)));
  return {
    kind,
    scale: kind === 'decimal' && !scales.includes(NaN) ? Math.max(...scales) : undefined,
    single: types.every(({ single }) => single),
    choices: types.every(({ choices }) => choices) ? first.choices : undefined,
    native: first.native,
    opaque: types.some(({ opaque }) => opaque),
  };
}

/** Returns a union's columns, which have the names of its first part and the types that its known parts share. */
function columnsOf(parts: readonly Select[]): Columns {
  const { outputs, isOpen } = parts[0]!;
  const known = isOpen ? [] : parts.filter((part) => !part.isOpen && part.outputs.length === outputs.length);
  const merged = outputs.map(({ name }, index): Output => {
    const each = known.map((part) => part.outputs[index]!);
    const type = commonType(each.filter((output) => !isNull(output)).map((output) => output.type));
    return {
      name,
      type,
      nullable: known.length < parts.length || each.some(({ nullable }) => nullable),
      computed: true,
    };
  });
  return { outputs: merged, isOpen };
}

/** Selects from `sql` with `convert` applied to each column. Returns `undefined` if that would change nothing. */
function converted(
  { sql, outputs, isOpen }: Select,
  writer: Writer,
  convert: (column: TypedSql, index: number) => string | undefined,
): string | undefined {
  const names = outputs.map(({ name }) => writer.dialect.identifier(name));
  if (!writer.dialect.dynamicTypes || isOpen || new Set(names).size < names.length) return undefined;
  const list = outputs.map((output, index) => convert({ ...output, sql: names[index]! }, index));
  if (list.every((each) => each === undefined)) return undefined;
  return `select ${names.map((name, index) => (list[index] ? `${list[index]} as ${name}` : name)).join(', ')} from (${sql}) as part`;
}

/**
 * SQLite's driver decodes a union's column by the declared type of one part, which need not be that of the others. So a
 * plus sign hides the type, and the builder decodes the column.
 */
function withoutDeclaredTypes(union: Select, writer: Writer): Select {
  const sql = converted(union, writer, (column) => {
    if (isTime(column.type.kind)) return normalizedOrStored(column, writer);
    return ['boolean', 'decimal', 'json', 'other'].includes(column.type.kind) ? `+${column.sql}` : undefined;
  });
  if (!sql) return union;
  return {
    ...union,
    sql,
    outputs: union.outputs.map((output) => ({ ...output, type: { ...output.type, encoded: true } })),
  };
}

function partSql({ query }: UnionPart, writer: Writer, outer: Scope | undefined): Select {
  if (query.lock) throw invalidQuery('A part of a union cannot be locked.', 'Lock its rows in a query of their own.');
  return selectSql(query, writer, outer);
}

/** SQLite takes no parentheses around a part, so a part with clauses that would apply to the whole is a subquery. */
function needsSubquery({ query }: UnionPart): boolean {
  return isLimited(query) || query.orders.length + query.ctes.length + unionOf(query).length > 0;
}

function joined(parts: readonly UnionPart[], texts: readonly string[]): string {
  return texts.map((sql, index) => (index === 0 ? sql : ` union ${parts[index]!.all ? 'all ' : ''}${sql}`)).join('');
}

/** Returns a part in a form that can stand beside others. */
function enclosed(part: UnionPart, { sql }: Select): string {
  return needsSubquery(part) || part.query.fragment ? `select * from (${sql}) as part` : sql;
}

export function unionSql(parts: readonly UnionPart[], writer: Writer, outer: Scope | undefined): Select {
  const selects = parts.map((part) => partSql(part, writer, outer));
  const columns = columnsOf(selects);
  // Where times are stored in several formats, they get one, so that equal times are duplicates.
  const inOneFormat = (column: TypedSql, index: number): string | undefined => {
    const type = columns.outputs[index]?.type;
    const differs = type && isTime(type.kind) && (type.kind !== column.type.kind || hasForeignTimeFormat(column.type));
    return differs ? normalizedOrStored({ ...column, type }, writer) : undefined;
  };
  const texts = selects.map(
    (select, index) => converted(select, writer, inOneFormat) ?? enclosed(parts[index]!, select),
  );
  return withoutDeclaredTypes({ ...columns, sql: joined(parts, texts) }, writer);
}

/** `define` receives the columns of the first part, before the parts that read from it are written. */
export function recursiveUnionSql(
  parts: readonly UnionPart[],
  writer: Writer,
  outer: Scope | undefined,
  define: (columns: Columns) => unknown,
): Select {
  const first = partSql(parts[0]!, writer, outer);
  const outputs = columnsOf([first]).outputs.map((output) => ({ ...output, nullable: true }));
  define({ ...first, outputs });
  // No engine lets the recursive reference be inside a subquery.
  const others = parts.slice(1).map((part) => partSql(part, writer, outer));
  if (parts.slice(1).some(needsSubquery))
    throw invalidQuery('A recursive part cannot be sorted or limited.', 'Sort and limit the query that reads from it.');
  const texts = [enclosed(parts[0]!, first), ...others.map(({ sql }) => sql)];
  return { ...first, outputs, sql: joined(parts, texts) };
}
