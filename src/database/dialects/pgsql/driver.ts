import { randomUUID } from 'node:crypto';
import type Pg from 'pg';
import { messageOf } from '../../../support/index.js';
import {
  RUN_MIGRATIONS,
  STREAM_BATCH,
  type DriverDialect,
  type FailureKind,
  type Result,
  type Statement,
  type TransactionDialect,
} from '../contract/driver.js';
import { locateServer, serverAddress } from '../server-address.js';
import { closeSocket, destroySocket, openOnServer } from '../server-socket.js';
import { ArrayDecoder } from './arrays.js';
import { connect, connectRemedy } from './connect.js';
import { numberPlaceholders } from './placeholders.js';
import { cancel, control, recordIdentity, streamOf } from './server-control.js';
import { encode, typeParsers } from './values.js';

const KINDS: Readonly<Record<string, FailureKind>> = {
  '23505': 'unique',
  '23503': 'foreignKey',
  '23001': 'foreignKey',
  '40P01': 'deadlock',
  '40001': 'deadlock',
};

const SESSION_SETUP = "set time zone 'UTC'; set datestyle to iso; set standard_conforming_strings to on";

const STATES = { I: 'none', T: 'open', E: 'failed' } as const;

const ended = new WeakSet<Pg.Client>();
const arrayDecoders = new WeakMap<Pg.Client, ArrayDecoder>();
const codeOf = (error: unknown): string => String((error as { code?: unknown }).code);

function isDisconnect(error: unknown): boolean {
  // The server reports a wrong number of values as a fault of the connection, which stays open.
  if (messageOf(error).startsWith('bind message ')) return false;
  return (
    /^(08...|57P0[1-5]|ECONN\w+|EPIPE|ETIMEDOUT)$/.test(codeOf(error)) ||
    /^Connection terminated|not queryable/.test(messageOf(error))
  );
}

async function execute(handle: Pg.Client, { sql, bindings = [] }: Statement): Promise<Result> {
  try {
    // The simple protocol would run several statements from one string. With values, pg uses the extended protocol
    // anyway, so the config object, which pg is slow to copy, is passed only without them.
    const result = await (bindings.length > 0
      ? handle.query(sql, bindings.map(encode))
      : handle.query({ text: sql, queryMode: 'extended' } as Pg.QueryConfig));
    // The rows are moved out of pg's result, which outlives minor collections and would carry them into V8's old
    // generation.
    const rows = result.rows.splice(0);
    const arrays = arrayDecoders.get(handle)!;
    if (rows.length > 0 && arrays.isNeededFor(result.fields)) await arrays.decode(handle, rows, result.fields);
    return { rows, affected: result.command === 'SELECT' ? 0 : (result.rowCount ?? 0), native: result };
  } catch (error) {
    if (isDisconnect(error)) ended.add(handle);
    // pg reports an error before the server sends the transaction's status. An empty query waits for that status.
    else await handle.query('').catch(() => ended.add(handle));
    throw error;
  }
}

export const pgsqlTransactions: TransactionDialect<Pg.Client> = {
  begin: 'begin',
  coversSchema: true,
  state: (handle) => (ended.has(handle) ? 'none' : STATES[handle.getTransactionStatus() ?? 'I']),
};

export const pgsqlDriver: DriverDialect<Pg.Client> = {
  packageName: 'pg',
  knexConfig: { client: 'pg' },
  poolSize: (target) => serverAddress(target).poolSize,
  locate: locateServer,

  open: (target, { signal, setUp } = {}) =>
    openOnServer<Pg.Client>(target, signal, async (track) => {
      const pg = target.library() as typeof Pg;
      const arrays = new ArrayDecoder(pg, typeParsers(pg));
      const handle = await connect(target, (options) => {
        const client = new pg.Client({ ...options, types: arrays.types });
        arrayDecoders.set(client, arrays);
        track(client, streamOf(client));
        return client.on('error', () => ended.add(client)).on('end', () => ended.add(client));
      });
      recordIdentity(handle);
      await handle.query(SESSION_SETUP);
      if (setUp) await handle.query(setUp);
      return handle;
    }),

  close(handle) {
    void handle.end();
    return closeSocket(handle);
  },

  destroy(handle) {
    ended.add(handle);
    destroySocket(handle);
  },

  cancel,
  server: control,
  isAlive: (handle) => !ended.has(handle),
  placeholders: numberPlaceholders,
  execute,

  async *stream(handle, statement) {
    // A cursor needs a transaction.
    const ownsTransaction = pgsqlTransactions.state(handle) === 'none';
    const cursor = `"${randomUUID()}"`;
    if (ownsTransaction) await execute(handle, { sql: 'begin' });
    try {
      await execute(handle, { ...statement, sql: `declare ${cursor} no scroll cursor for ${statement.sql}` });
      for (let more = true; more;) {
        const { rows } = await execute(handle, { sql: `fetch ${STREAM_BATCH} from ${cursor}` });
        more = rows.length === STREAM_BATCH;
        yield rows.splice(0);
      }
    } finally {
      const state = pgsqlTransactions.state(handle);
      if (ownsTransaction && state !== 'none') await execute(handle, { sql: 'commit' });
      else if (state === 'open') await execute(handle, { sql: `close ${cursor}` });
    }
  },

  classify: (error) => (isDisconnect(error) ? 'connection' : KINDS[codeOf(error)]),

  remedyFor(error) {
    const code = codeOf(error);
    const remedy = connectRemedy(error);
    if (remedy) return remedy;
    if (code === '42P01') return RUN_MIGRATIONS;
    if (code === '3D000') return 'Create the database first, for example with createdb.';
    if (code.startsWith('28')) return "Check the connection's username and password.";
    if (code === '25001') return 'In a migration, set `transaction = false`.';
    return messageOf(error).includes('multiple commands') ? 'Give each statement a call of its own.' : undefined;
  },
};
