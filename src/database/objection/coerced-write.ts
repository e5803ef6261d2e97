import { randomUUID } from 'node:crypto';
import type { Knex } from 'knex';
import { isPlainObject } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import type { WriteParts as Parts } from '../dialects/index.js';
import { coerceForWrite, columnToWrite, isKnexSql, newValueSql, writeAndRun, type Writer } from '../query/index.js';

type Values = Record<string, unknown>;

interface Plan {
  readonly parts: Parts;
  /** If set, the write returns this in place of the engine's result. */
  readonly result?: Values[];
}

/** Makes knex write the values that `DB.table()` would. SQLite would otherwise store text in a numeric column. */
export function coercedWrite(
  connection: Connection,
  parts: Parts,
  run: (parts: Parts) => Promise<unknown>,
): Promise<unknown> {
  if (typeof parts.table !== 'string') return run(parts);
  const table = (parts.schema ? `${parts.schema}.` : '') + parts.table.replace(/\s+as\s.*$/i, '');
  return writeAndRun(
    connection,
    (writer) => withKey(writer, table, coerceParts(writer, table, parts)),
    async (plan) => {
      const reported = await run(plan.parts);
      return plan.result ?? reported;
    },
  );
}

function coerceParts(writer: Writer, table: string, given: Parts): Parts {
  const parts = { ...given };
  const nameInQuery = /[^\s.]+$/.exec(given.table as string)![0];
  for (const kind of ['insert', 'update'] as const)
    parts[kind] &&= coerceRows(writer, table, parts[kind], kind === 'update' ? nameInQuery : undefined);
  parts.merge &&= { updates: coerceRows(writer, table, parts.merge.updates) };
  return parts;
}

/** Makes an insert report a non-integer key. SQLite and MySQL report a counter, which a model would take for its id. */
function withKey(writer: Writer, table: string, parts: Parts): Plan {
  const [row, ...others] = [parts.insert].flat();
  if (!isPlainObject(row) || others.length > 0 || parts.onConflict) return { parts };
  const [key, ...moreKeys] = writer.columnsOf(table).filter(({ primary }) => primary);
  if (!key || moreKeys.length > 0 || key.type.kind === 'integer' || row[key.name] !== undefined) return { parts };
  if (writer.dialect.returning) return { parts: { ...parts, returning: parts.returning ?? key.name } };
  if (key.filledBy !== 'uuid') return { parts };
  const made = { [key.name]: randomUUID() };
  return { parts: { ...parts, insert: { ...row, ...made } }, result: [made] };
}

/** `updatedAs` is the table's name or alias in an update, which may join other tables. */
function coerceRows(writer: Writer, table: string, given: unknown, updatedAs?: string): unknown {
  if (Array.isArray(given)) return given.map((row) => coerceRows(writer, table, row));
  if (!isPlainObject(given)) return given;
  const row: Values = { ...given };
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || typeof value === 'function' || isKnexSql(value)) continue;
    const column = columnToWrite(writer, table, name);
    const { type } = column;
    // Objection has already serialised its `jsonAttributes`.
    if (type.kind === 'other' || (type.kind === 'json' && typeof value === 'string')) continue;
    row[name] = coerceForWrite(value, name, type, writer.dialect);
    if (updatedAs === undefined) continue;
    const { sql, bindings } = writer.finish(newValueSql(column, value, row[name], writer, updatedAs), false);
    if (sql !== '?') row[name] = writer.connection.knex.raw(sql, bindings as Knex.RawBinding[]);
  }
  return row;
}
