import type { Knex } from 'knex';
import { isPlainObject } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import { fitForWrite, writeAndRun, writtenColumn, type Writer } from '../query/index.js';

type Values = Record<string, unknown>;

/** Where a knex builder keeps what it will write. */
interface Builder {
  readonly _single?: { table?: unknown; schema?: string; insert?: unknown; update?: unknown };
}

interface Runner {
  run(): Promise<unknown>;
}

/** Has knex write what `DB.table()` would. Left alone, SQLite would store text in a column of numbers, for example. */
export function fittingRunner(connection: Connection, client: Knex.Client): (builder: Builder) => Runner {
  const stockRunner = client.runner.bind(client) as (builder: unknown) => Runner;
  return (builder) => {
    const runner = stockRunner(builder);
    const parts = builder._single;
    const kind = parts?.insert ? 'insert' : 'update';
    if (!parts?.[kind] || typeof parts.table !== 'string') return runner;
    const table = (parts.schema ? `${parts.schema}.` : '') + parts.table.replace(/\s+as\s.*$/i, '');
    const run = runner.run.bind(runner);
    runner.run = () =>
      writeAndRun(
        connection,
        (writer) => fitted(writer, table, parts[kind]),
        (values) => ((parts[kind] = values), run()),
      );
    return runner;
  };
}

function fitted(writer: Writer, table: string, given: unknown): unknown {
  if (Array.isArray(given)) return given.map((row) => fitted(writer, table, row));
  if (!isPlainObject(given)) return given;
  const row: Values = { ...given };
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || typeof value === 'function' || isSql(value)) continue;
    const { type } = writtenColumn(writer, table, name);
    // Objection has made JSON text of its `jsonAttributes` already.
    if (type.kind === 'other' || (type.kind === 'json' && typeof value === 'string')) continue;
    row[name] = fitForWrite(value, name, type, writer.dialect);
  }
  return row;
}

function isSql(value: unknown): boolean {
  return typeof (value as { toSQL?: unknown } | null)?.toSQL === 'function';
}
