import type { TableColumn } from '../../dialects/index.js';
import { columnTerm } from '../arguments.js';
import type { Assignments } from '../description.js';
import { isSql } from '../operands.js';
import { expressionSql, isExact, unlessSame, valueToWrite } from './assignments.js';
import { columnToWrite, Scope } from './scope.js';
import { storedSpellingSql, type Cell } from './stored-spellings.js';
import { hasForeignTimeFormat } from './times.js';
import type { Writer } from './writer.js';
import { finishWrite, type WriteStatement, type WriteTarget } from './writes.js';

const MAX_ROWS = 1000;
/** Caps the total length of an insert's values, well below MySQL's packet limit even at three bytes a character. */
const MAX_LENGTH = 1_000_000;

export interface Insert extends WriteStatement {
  readonly rows: number;
}

/** What an insert does with a row whose unique key exists already. */
export type OnDuplicate =
  | { readonly action: 'skip' }
  | {
      readonly action: 'update';
      readonly keys: readonly string[];
      readonly changed: (names: readonly string[]) => readonly string[];
    };

/** Returns what an upsert sets in an existing row. A value that is read as the new one stays as it is stored. */
function upsertAssignments(writer: Writer, table: string, cells: readonly Cell[]): string[] {
  const { dialect, bind } = writer;
  return cells.map(({ name, type, given, value }) => {
    const column = dialect.identifier(name);
    const stored = { sql: `${dialect.identifier(columnTerm(table).name)}.${column}`, type };
    const sql = dialect.proposed(column);
    if (isExact(given, type)) return `${column} = ${sql}`;
    // The rows of one statement share these tests, so that for JSON's null is there whatever this row has.
    const readsAsNull = type.kind === 'json' && dialect.readsAs(stored, null, { value: null, sql }, bind);
    const isTested = given !== null || !readsAsNull;
    const readsAsGiven = isTested ? dialect.readsAs(stored, given, { value, sql }, bind) : undefined;
    return `${column} = ${unlessSame(stored.sql, sql, [readsAsNull ? `${sql} is null and ${readsAsNull}` : undefined, readsAsGiven])}`;
  });
}

function duplicateSql(
  writer: Writer,
  table: string,
  cells: readonly Cell[],
  onDuplicate: OnDuplicate | undefined,
): string {
  const { dialect } = writer;
  if (!onDuplicate) return '';
  if (onDuplicate.action === 'skip') return ` ${dialect.skipDuplicates(dialect.identifier(cells[0]!.name))}`;
  const changed = onDuplicate.changed(cells.map(({ name }) => name));
  const assignments = upsertAssignments(
    writer,
    table,
    cells.filter(({ name }) => changed.includes(name)),
  );
  return ` ${dialect.updateDuplicates(
    onDuplicate.keys.map((key) => dialect.identifier(key)),
    assignments,
  )}`;
}

/**
 * Splits rows into INSERT statements. Consecutive rows share a statement while they have the same columns. Two rows with
 * the same keys do not, because PostgreSQL cannot upsert a row twice in one statement.
 */
export function insertSql(
  writer: Writer,
  target: WriteTarget,
  rows: readonly Assignments[],
  onDuplicate?: OnDuplicate,
): Insert[] {
  const { dialect, bind } = writer;
  const { table } = target;
  const keys = onDuplicate?.action === 'update' ? onDuplicate.keys : undefined;
  const statements: Insert[] = [];
  const cellOf = (column: TableColumn, given: unknown): Cell => {
    const value = isSql(given) ? undefined : valueToWrite(column, given, writer, keys !== undefined);
    return { name: column.name, type: column.type, given, value };
  };

  for (let next = 0; next < rows.length;) {
    const first = rows[next]!;
    const names = Object.keys(first);
    const columns = names.map((name) => columnToWrite(writer, table, name));
    const needsLookup = columns.some(
      ({ type }) => hasForeignTimeFormat(type) && (keys ?? type.stored!.uniqueKey).length > 0,
    );
    const maxRows = names.length === 0 || needsLookup ? 1 : MAX_ROWS;
    const keysSeen = new Set<string>();
    const tuples: string[] = [];
    let suffix: string | undefined;
    for (let length = 0; next < rows.length && tuples.length < maxRows && length < MAX_LENGTH; next++) {
      const row = rows[next]!;
      if (Object.keys(row).length !== names.length || !names.every((name) => Object.hasOwn(row, name))) break;
      // The margin is for a row with fragments, which may bind more values than it has columns.
      if (writer.bindingCount > dialect.maxBindings * 0.9 - names.length) break;
      const cells = columns.map((column) => cellOf(column, row[column.name]));
      suffix ??= duplicateSql(writer, table, cells, onDuplicate);
      if (keys) {
        // What an upsert keeps depends on the row's values, above all where a column can hold anything.
        const isAlike = (): boolean =>
          dialect.dynamicTypes
            ? suffix === duplicateSql(writer, table, cells, onDuplicate)
            : cells.every(({ name, given, type }) => isExact(given, type) === isExact(first[name], type));
        if (tuples.length > 0 && !isAlike()) break;
        const key = JSON.stringify(keys.map((name) => String(cells[names.indexOf(name)]!.value)));
        if (keysSeen.has(key)) break;
        keysSeen.add(key);
      }
      const parts = cells.map((cell, index) => {
        length += (cell.value as { length?: number } | null | undefined)?.length ?? 8;
        if (cell.value === undefined) {
          const sql = expressionSql(columns[index]!, cell.given as object, new Scope(writer));
          // MySQL's default for a counter is 0, which this session would store.
          return columns[index]!.filledBy === 'counter' && sql === 'default' ? 'null' : sql;
        }
        const stored = (needsLookup || keys) && storedSpellingSql(writer, table, cell, cells, keys);
        return stored ? `coalesce(${stored}, ${bind(cell.value)})` : bind(cell.value);
      });
      tuples.push(`(${parts.join(', ')})`);
    }
    const list = names.map((name) => dialect.identifier(name)).join(', ');
    const body = names.length === 0 ? dialect.defaultRow : `(${list}) values ${tuples.join(', ')}`;
    statements.push({
      ...finishWrite(writer, `insert into ${writer.quote(table)} ${body}${suffix}`, target),
      rows: tuples.length,
    });
  }
  return statements;
}
