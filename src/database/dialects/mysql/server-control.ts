// The only file that reads a member which mysql2 does not document: `stream`.
import type { Socket } from 'node:net';
import type Mysql from 'mysql2';
import { kindOf } from '../../statement-kinds.js';
import type { Row, ServerControl } from '../contract/driver.js';
import { bytesReceived } from '../server-socket.js';

type Handle = Mysql.Connection;

const IDENTITY = "select connection_id() as id, concat_ws(':', @@hostname, @@port) as server";

const identities = new WeakMap<Handle, Row | undefined>();

/** Returns the handle's stream: the bare socket until it connects, and then perhaps a TLS socket over that. */
export function streamOf(handle: Handle): Socket {
  return (handle as Handle & { stream: Socket }).stream;
}

async function query(handle: Handle, sql: string): Promise<Row[]> {
  return (await handle.promise().query(sql))[0] as Row[];
}

/** Records the handle's connection id and which server it has reached. A proxy may refuse the query. */
export async function recordIdentity(handle: Handle): Promise<void> {
  const [identity] = await query(handle, IDENTITY).catch((error: { fatal?: boolean }) => {
    if (error.fatal) throw error;
    return [];
  });
  identities.set(handle, identity);
}

/** Behind a load balancer the second handle may reach another server, where the same id belongs to another client. */
function areOnSameServer(handle: Handle, second: Handle): boolean {
  return identities.get(handle)?.['server'] === identities.get(second)?.['server'];
}

async function kill(what: 'query' | 'connection', handle: Handle, second: Handle): Promise<void> {
  if (areOnSameServer(handle, second)) await query(second, `kill ${what} ${handle.threadId}`);
}

export function cancel(handle: Handle, second: Handle): Promise<void> {
  return kill('query', handle, second);
}

export const control: ServerControl<Handle> = {
  terminate: (handle, second) => kill('connection', handle, second),

  async isIdle(handle, second) {
    // A proxy makes up its own connection ids, which mean nothing to the server.
    if (Number(identities.get(handle)?.['id']) !== handle.threadId || !areOnSameServer(handle, second)) return false;
    const sql = `select 1 from information_schema.processlist where id = ${handle.threadId} and command = 'Sleep'`;
    return (await query(second, sql)).length > 0;
  },

  received: (handle) => bytesReceived(streamOf(handle)),
  // When cancelled, sleep(), benchmark() and get_lock() return as if they had finished.
  hidesCancellation: (sql) => ['read', 'setting'].includes(kindOf(sql)) || /^\s*do\b/i.test(sql),
};
