import { types } from 'node:util';
import type Mysql from 'mysql2';
import {
  RUN_MIGRATIONS,
  STREAM_BATCH,
  type DriverDialect,
  type FailureKind,
  type Result,
  type Row,
  type Statement,
  type TransactionDialect,
} from '../contract/driver.js';
import { isInt64 } from '../integers.js';
import { locateServer, serverAddress } from '../server-address.js';
import { closeSocket, destroySocket, openOnServer } from '../server-socket.js';
import { connect, connectRemedy } from './connect.js';
import { cancel, control, recordIdentity, streamOf } from './server-control.js';
import { decodeRows, encode, isFullFloat, rowDecoder, VALUE_OPTIONS } from './values.js';

/** mysql2 does not track whether a connection is in a transaction or has ended, so the driver records both here. */
export type Handle = Mysql.Connection & {
  inTransaction?: boolean;
  ended?: boolean;
  typed?: typeof Mysql.TypedParameter;
};

const KINDS: Readonly<Record<number, FailureKind>> = {
  1062: 'unique',
  1586: 'unique',
  1216: 'foreignKey',
  1217: 'foreignKey',
  1451: 'foreignKey',
  1452: 'foreignKey',
  1213: 'deadlock',
};

const REMEDIES: Readonly<Record<number, string>> = {
  1146: RUN_MIGRATIONS,
  1045: "Check the connection's username and password.",
  1049: 'Create the database first, with CREATE DATABASE.',
  1153: "Send less at once, or raise the server's max_allowed_packet.",
};

// Strict mode refuses a value that does not fit, and never truncates it. An explicit id of 0 stays 0, as elsewhere.
// Only MariaDB runs the comment: by default it ends a recursive query after 1,000 rounds, with no error.
const SESSION_SETUP = `set time_zone = '+00:00', autocommit = 1, /*M! max_recursive_iterations = 4294967295, */
  sql_mode = 'STRICT_ALL_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION,NO_AUTO_VALUE_ON_ZERO'`;

const IN_TRANSACTION = 1;
/** MariaDB can give wrong rows when it runs such a prepared statement again: it remembers whether the list had nulls. */
const IN_SUBQUERY = /\b(?:in|all|any|some)\s*\([\s(]*(?:select\b|with\b|--|\/\*)/i;
/** A select that calls no function and sets no variable, so that running it twice does no harm. */
const PLAIN_SELECT = /^\s*select\b(?![^]*(?:[\w`]\(|@))/i;

const errnoOf = (error: unknown): number => Number((error as { errno?: unknown }).errno);

function isDisconnect(error: unknown): boolean {
  // 1053 and 1927: the server is shutting down, or has killed this connection.
  return (error as { fatal?: boolean }).fatal === true || [1053, 1927].includes(errnoOf(error));
}

/**
 * Prefixes the SQL with a comment that encodes the values' types, so that each combination is prepared separately.
 * MySQL 8 remembers a parameter's earlier type: after a 1, it would store '007' as 7.
 */
function keyedByTypes(sql: string, values: readonly unknown[]): string {
  const pattern = values.map(typeCodeOf).join('');
  return /[int]/.test(pattern) ? `/* ${pattern} */ ${sql}` : sql;
}

function typeCodeOf(value: unknown): string {
  if (typeof value === 'number' || typeof value === 'boolean') return 'n';
  if (types.isDate(value)) return 't';
  return typeof value === 'object' && value !== null && 'unsigned' in value ? 'i' : '-';
}

/** Sends values only in a prepared statement. mysql2's `query` would interpolate them, even at a `?` inside quotes. */
function send(
  handle: Handle,
  { sql, bindings = [], hasExactIntegers, readsFloats }: Statement,
  done?: (error: unknown, result: unknown, fields: Mysql.FieldPacket[]) => void,
): Mysql.Query {
  if (bindings.length === 0 && !readsFloats) return handle.query(sql, done);
  const isExact = (value: unknown): boolean =>
    hasExactIntegers === true &&
    isInt64(typeof value === 'bigint' ? String(value) : typeof value === 'number' && value);
  const values = bindings.map((value) => (isExact(value) ? handle.typed!.BIGINT(value as number) : encode(value)));
  const keyed = keyedByTypes(sql, values);
  if (IN_SUBQUERY.test(sql)) handle.unprepare(keyed);
  return handle.execute(keyed, values as Mysql.ExecuteValues, done);
}

function run(handle: Handle, statement: Statement): Promise<Result> {
  return new Promise((resolve, reject) => {
    send(handle, statement, (error, result, fields) => {
      if (error) return reject(error);
      // As text, the server rounds a FLOAT to six digits. Only a prepared statement returns it whole.
      const isRounded = statement.bindings?.length === 0 && !statement.readsFloats && fields?.some(isFullFloat);
      if (isRounded && PLAIN_SELECT.test(statement.sql))
        return resolve(run(handle, { ...statement, readsFloats: true }));
      const native = [result, fields];
      if (Array.isArray(result)) return resolve({ rows: decodeRows(result as Row[], fields), affected: 0, native });
      const { affectedRows, insertId, serverStatus } = result as Mysql.ResultSetHeader;
      handle.inTransaction = (serverStatus & IN_TRANSACTION) !== 0;
      resolve({ rows: [], affected: affectedRows, insertId, native });
    });
  });
}

async function updateStateAfterError(handle: Handle, error: unknown): Promise<void> {
  if (isDisconnect(error)) handle.ended = true;
  else if (handle.inTransaction) {
    // An error does not say whether it ended the transaction, as a deadlock does. The next response has the status.
    await run(handle, { sql: 'do 0' }).catch(() => {
      handle.ended = true;
    });
  }
}

function destroy(handle: Handle): void {
  handle.ended = true;
  destroySocket(handle);
}

export const mysqlDriver: DriverDialect<Handle> = {
  packageName: 'mysql2',
  knexConfig: { client: 'mysql2' },
  databaseName: (target) => serverAddress(target).database,
  poolSize: (target) => serverAddress(target).poolSize,
  locate: locateServer,

  open: (target, { signal, setUp } = {}) =>
    openOnServer<Handle>(target, signal, async (track) => {
      const handle = await connect<Handle>(target, (options) => {
        const made: Handle = (target.library() as typeof Mysql).createConnection({
          ...options,
          ...VALUE_OPTIONS,
          // By default the server allows 16,382 prepared statements for all its clients together.
          maxPreparedStatements: 100,
          // Otherwise mysql2 captures a stack trace for every query, in case it fails.
          trace: false,
        });
        made.typed = (target.library() as typeof Mysql).TypedParameter;
        track(made, streamOf(made));
        const markEnded = (): void => {
          made.ended = true;
        };
        return made.on('error', markEnded).on('end', markEnded);
      });
      await run(handle, { sql: SESSION_SETUP });
      if (setUp) await run(handle, { sql: setUp });
      await recordIdentity(handle);
      return handle;
    }),

  close(handle) {
    if (!handle.ended) handle.end(() => {});
    handle.ended = true;
    return closeSocket(handle);
  },

  destroy,
  cancel: (handle, _signal, withSecond) => withSecond((second) => cancel(handle, second as Handle)),
  server: control,
  isAlive: (handle) => !handle.ended,
  placeholders: (sql) => sql,

  execute: (handle, statement) =>
    run(handle, statement).catch(async (error: unknown) => {
      await updateStateAfterError(handle, error);
      throw error;
    }),

  async *stream(handle, statement) {
    let decode = rowDecoder([]);
    // A row is decoded as it arrives, because a procedure's next result has other fields.
    const rows = send(handle, statement)
      .on('fields', (fields) => {
        decode = rowDecoder((fields as unknown as Mysql.FieldPacket[] | undefined) ?? []);
      })
      .on('result', (row) => decode(row as unknown as Row))
      .stream({ highWaterMark: STREAM_BATCH });
    // mysql2 does not report a lost connection to a query that has no callback.
    const fail = (error: Error): void => void rows.destroy(error);
    handle.once('error', fail);
    let batch: Row[] = [];
    try {
      for await (const row of rows) {
        batch.push(row as Row);
        if (batch.length < STREAM_BATCH) continue;
        yield batch;
        batch = [];
      }
      yield batch;
    } catch (error) {
      await updateStateAfterError(handle, error);
      throw error;
    } finally {
      handle.off('error', fail);
      // The server cannot be told to stop sending. Outside a transaction, disconnecting is cheaper than reading on.
      if (!rows.readableEnded && !handle.inTransaction) destroy(handle);
    }
  },

  classify: (error) => (isDisconnect(error) ? 'connection' : KINDS[errnoOf(error)]),
  remedyFor: (error) => connectRemedy(error) ?? REMEDIES[errnoOf(error)],
};

export const mysqlTransactions: TransactionDialect<Handle> = {
  begin: 'begin',
  coversSchema: false,
  withoutGapLocks: 'set session transaction isolation level read committed',
  state: ({ inTransaction, ended }) => (inTransaction && !ended ? 'open' : 'none'),
};
