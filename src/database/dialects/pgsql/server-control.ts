// The only file that reads members which pg does not document: `connection.stream`, `processID` and `secretKey`.
import { once } from 'node:events';
import { connect, type NetConnectOpts, type Socket } from 'node:net';
import type Pg from 'pg';
import type { ServerControl } from '../contract/driver.js';
import { bytesReceived, socketOf } from '../server-socket.js';

type Handle = Pg.Client & { readonly processID: number; readonly secretKey: number };

const CANCEL_REQUEST = 80_877_102;

/**
 * Selects the backend with process id $1, if it started $2 seconds ago. The id alone could be another client's: a
 * pooler makes up its own ids, and the second handle may have reached another server.
 */
const BACKEND = `from pg_stat_activity where pid = $1 and usename = session_user and datname = current_database()
  and abs(extract(epoch from now() - backend_start) - $2) < 10`;

const openedAt = new WeakMap<Pg.Client, number>();

/** Returns the handle's stream: the bare socket until it connects, and then perhaps a TLS socket over that. */
export function streamOf(handle: Pg.Client): Socket {
  return handle.connection.stream as Socket;
}

/** Records when the handle connected, which identifies its backend together with the process id. */
export function recordIdentity(handle: Pg.Client): void {
  openedAt.set(handle, Date.now());
}

/**
 * Sends the protocol's CancelRequest, which needs no free connection and which poolers pass on. The request is never
 * encrypted, but it holds only this handle's key, and the handle is not lent again.
 */
export async function cancel(handle: Pg.Client, signal: AbortSignal): Promise<void> {
  const { processID, secretKey, host, port } = handle as Handle;
  const packet = Buffer.alloc(16);
  [packet.length, CANCEL_REQUEST, processID, secretKey].forEach((value, index) =>
    packet.writeInt32BE(value, index * 4),
  );
  // Connects to the handle's IP address, since the host name may lead to several servers.
  const { remoteAddress } = socketOf(handle);
  const address: NetConnectOpts = host.startsWith('/')
    ? { path: `${host}/.s.PGSQL.${port}` }
    : { host: remoteAddress ?? host, port };
  const socket = connect(address).resume();
  try {
    // The server closes the socket when it has acted. PgBouncer drops the request if the client closes first.
    socket.write(packet);
    await once(socket, 'close', { signal });
  } finally {
    socket.destroy();
  }
}

function selectBackend(what: string, handle: Pg.Client, second: Pg.Client): Promise<Pg.QueryResult<{ state: string }>> {
  const age = (Date.now() - openedAt.get(handle)!) / 1000;
  return second.query(`select ${what} ${BACKEND}`, [(handle as Handle).processID, age]);
}

export const control: ServerControl<Pg.Client> = {
  // A suspended backend ignores a cancellation that arrives before it has read the statement, but not a termination.
  terminate: (handle, second) => selectBackend('pg_terminate_backend(pid)', handle, second),
  isIdle: async (handle, second) =>
    (await selectBackend('state', handle, second)).rows.some(({ state }) => state.startsWith('idle')),
  received: (handle) => bytesReceived(streamOf(handle)),
};
