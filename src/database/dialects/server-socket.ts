import type { Socket } from 'node:net';
import { messageOf } from '../../support/index.js';
import type { Target } from './contract/driver.js';
import { serverAddress } from './server-address.js';

/** How long a server has to set up its session, on top of the connect timeout. */
const SET_UP_TIMEOUT_MS = 10_000;
/** How long a server may take to close the socket when it is asked to. */
const CLOSE_TIMEOUT_MS = 100;

/**
 * Each handle's socket, beneath any TLS. The drivers wait for the server to close it, and a frozen server never does.
 */
const sockets = new WeakMap<object, Socket>();
const noResponseErrors = new WeakSet<object>();

/**
 * Whether opening a handle failed because the server sent nothing in time or is unreachable. A refusal is a response.
 */
export function isNoResponseError(error: unknown): boolean {
  return noResponseErrors.has(error as object);
}

/**
 * Runs `open` under a time limit. `open` must pass each handle that it tries, and its socket, to `track` before
 * connecting.
 */
export async function openOnServer<Handle extends object>(
  target: Target,
  signal: AbortSignal | undefined,
  open: (track: (handle: Handle, socket: Socket) => void) => Promise<Handle>,
): Promise<Handle> {
  signal?.throwIfAborted();
  const limit = serverAddress(target).connectTimeout + SET_UP_TIMEOUT_MS;
  const { promise: givenUp, reject: giveUp } = Promise.withResolvers<never>();
  const abort = (): void => giveUp(new Error('the attempt was given up'));
  const timer = setTimeout(() => giveUp(new Error(`the session was not set up in ${limit} ms`)), limit);
  signal?.addEventListener('abort', abort);
  let latest: Socket | undefined;
  const track = (handle: Handle, socket: Socket): void => {
    latest?.destroy();
    latest = socket;
    sockets.set(handle, socket);
  };
  try {
    return await Promise.race([open(track), givenUp]);
  } catch (error) {
    const isLate = signal?.aborted || /timeout|ETIMEDOUT/.test(messageOf(error));
    const isUnreachable = /^E(HOST|NET)UNREACH$/.test(String((error as { code?: unknown }).code));
    if ((isLate || isUnreachable) && latest?.bytesRead === 0) noResponseErrors.add(error as object);
    latest?.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
}

export function socketOf(handle: object): Socket {
  return sockets.get(handle)!;
}

/**
 * Waits briefly for the server to close the socket, and then destroys it. Call it after the driver has ended the
 * session.
 */
export async function closeSocket(handle: object): Promise<void> {
  const socket = socketOf(handle);
  if (socket.destroyed) return;
  const timer = setTimeout(() => socket.destroy(), CLOSE_TIMEOUT_MS);
  await new Promise((resolve) => socket.once('close', resolve));
  clearTimeout(timer);
}

/** Uses a TCP reset where it can: after a plain close, the OS would go on trying to deliver a stale statement. */
export function destroySocket(handle: object): void {
  const socket = socketOf(handle);
  if (socket.writable && socket.remotePort !== undefined) socket.resetAndDestroy();
  else socket.destroy();
}

/** Implements `ServerControl.received` for the stream that a driver reads and writes. */
export function bytesReceived(stream: Socket): number | undefined {
  return stream.writableLength > 0 ? undefined : stream.bytesRead;
}
