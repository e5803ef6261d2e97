import type { ValueType } from '../../dialects/index.js';
import { invalidQuery } from '../arguments.js';
import { isLimited, unionOf, type UnionPart } from '../description.js';
import { OPAQUE, type Columns, type Output, type Scope } from './scope.js';
import { selectSql, type Select } from './selects.js';
import { hasForeignTimeFormat, isTime, normalized } from './times.js';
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
  };
}

/** Returns a union's columns, which have the names of its first part and the types that all its parts share. */
function columnsOf(parts: readonly Select[]): Columns {
  const { outputs, isOpen } = parts[0]!;
  const isKnown = parts.every((part) => !part.isOpen && part.outputs.length === outputs.length);
  const merged = outputs.map(({ name }, index): Output => {
    if (!isKnown) return { ...OPAQUE, name };
    const each = parts.map((part) => part.outputs[index]!);
    const type = commonType(each.filter((output) => !isNull(output)).map((output) => output.type));
    return { name, type, nullable: each.some(({ nullable }) => nullable), computed: true };
  });
  return { outputs: merged, isOpen };
}

/**
 * Converts a part's columns, on an engine that does not. Times get one format, so that equal times are duplicates. A
 * plus sign hides a declared type that the other parts do not share, by which all their values would be decoded.
 */
function convertedList({ outputs, isOpen }: Select, union: Columns, writer: Writer): string | undefined {
  if (!writer.dialect.dynamicTypes || isOpen || outputs.length !== union.outputs.length) return undefined;
  const names = outputs.map(({ name }) => writer.dialect.identifier(name));
  const list = outputs.map((output, index) => {
    const { type } = union.outputs[index]!;
    const sql = names[index]!;
    if (isTime(type.kind) && (type.kind !== output.type.kind || hasForeignTimeFormat(output.type)))
      return `coalesce(${normalized({ ...output, sql, type }, writer)}, ${sql}) as ${sql}`;
    const isShared = type.kind === output.type.kind && (type.kind !== 'decimal' || type.scale === output.type.scale);
    return isShared || isNull(output) ? sql : `+${sql} as ${sql}`;
  });
  return list.every((sql, index) => sql === names[index]) ? undefined : list.join(', ');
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

export function unionSql(parts: readonly UnionPart[], writer: Writer, outer: Scope | undefined): Select {
  const selects = parts.map((part) => partSql(part, writer, outer));
  const columns = columnsOf(selects);
  const texts = selects.map((select, index) => {
    const part = parts[index]!;
    const list = convertedList(select, columns, writer);
    if (!list && !needsSubquery(part) && !part.query.fragment) return select.sql;
    // As a subquery, the part must have a different name for each column.
    const derived = selectSql(part.query, writer, outer, true);
    return `select ${convertedList(derived, columns, writer) ?? '*'} from (${derived.sql}) as part`;
  });
  return { ...columns, sql: joined(parts, texts) };
}

/** `define` receives the columns of the first part, before the parts that read from it are written. */
export function recursiveUnionSql(
  parts: readonly UnionPart[],
  writer: Writer,
  outer: Scope | undefined,
  define: (columns: Columns) => unknown,
): Select {
  const first = unionSql(parts.slice(0, 1), writer, outer);
  const outputs = first.outputs.map((output) => ({ ...output, nullable: true }));
  define({ ...first, outputs });
  // No engine lets the recursive reference be inside a subquery.
  const others = parts.slice(1).map((part) => partSql(part, writer, outer));
  if (parts.slice(1).some(needsSubquery))
    throw invalidQuery('A recursive part cannot be sorted or limited.', 'Sort and limit the query that reads from it.');
  return {
    ...first,
    outputs,
    sql: joined(
      parts,
      [first, ...others].map(({ sql }) => sql),
    ),
  };
}
