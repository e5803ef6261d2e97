import { isDeepStrictEqual } from 'node:util';
import type { Connection } from '../connection/index.js';
import type { Row } from '../dialects/index.js';
import { checkName, checkValue } from './arguments.js';
import { decode } from './decoding.js';
import { columnNamed, type Assignments, type QueryDescription } from './description.js';
import { isSql } from './operands.js';
import { read } from './reads.js';
import { refusedColumnOf } from './sql/assignments.js';
import { writeAndRun, type Writer } from './sql/writer.js';
import { deleteSql, updateSql, type WriteStatement, type WriteTarget } from './sql/writes.js';
import { notYetDeleted, stamped } from './timestamps.js';

export interface Write extends WriteTarget {
  readonly connection: Connection;
}

/** How many rows a write changed, and the rows that it returned. */
export interface Written {
  readonly affected: number;
  readonly rows: Row[];
}

export async function send(connection: Connection, statement: WriteStatement): Promise<Written> {
  const { affected, rows } = await connection.execute(statement);
  return { affected, rows: decode(rows, statement.outputs) };
}

export function run({ connection }: Write, write: (writer: Writer) => WriteStatement): Promise<Written> {
  return writeAndRun(connection, write, (statement) => send(connection, statement));
}

export function remove(write: Write): Promise<Written> {
  const { onDelete } = write.query.timestamps;
  if (onDelete !== undefined) return update(notYetDeleted(write, onDelete), stamped({}, [onDelete]));
  return run(write, (writer) => deleteSql(writer, write));
}

export function add(write: Write, column: string, sign: '+' | '-', amount: unknown): Promise<Written> {
  const values = { [checkName(column)]: isSql(amount) ? amount : checkValue(amount ?? undefined, `"${column}"`) };
  return run(write, (writer) =>
    updateSql(writer, write, stamped(values, write.query.timestamps.onUpdate), { column, sign }),
  );
}

/** Returns the number of rows that match, or `undefined` unless the column is read as `value` in all of them. */
async function countHolding(
  connection: Connection,
  query: QueryDescription,
  name: string,
  value: unknown,
): Promise<number | undefined> {
  const columns = [{ term: columnNamed(name) }];
  // One row is enough to refuse bad input, so the rest are read only if that row has the value.
  const holding = async (limit?: number): Promise<number | undefined> => {
    const rows = await read(connection, { ...query, columns, orders: [], limit });
    return rows.every((row) => isDeepStrictEqual(row[name], value)) ? rows.length : undefined;
  };
  const found = await holding(2);
  return found === 2 ? holding() : found;
}

/**
 * Updates the rows. A row that was read can be written back, even with a value that the builder cannot write, such as a
 * generated column or a zero date: such a column is left out if the rows have that value already.
 */
export async function update(write: Write, values: Assignments): Promise<Written> {
  if (Object.keys(values).length === 0) return { affected: 0, rows: [] };
  const { connection, query, returning } = write;
  try {
    return await run(write, (writer) => updateSql(writer, write, stamped(values, query.timestamps.onUpdate)));
  } catch (error) {
    const column = refusedColumnOf(error);
    if (!column) throw error;
    const { [column.name]: value, ...others } = values;
    const affected = await countHolding(connection, query, column.name, value);
    if (affected === undefined || (affected === 0 && !column.generated)) throw error;
    if (Object.keys(others).length > 0) return update(write, others);
    return { affected, rows: returning ? await read(connection, { ...query, columns: returning }) : [] };
  }
}
