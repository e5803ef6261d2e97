import type { Socket } from 'node:net';
import { messageOf } from '../../support/index.js';
import type { Target } from './contract/driver.js';
import { serverAddress } from './server-address.js';

/** What a server has for setting up the session, beyond its time for accepting the connection. */
const SET_UP_TIMEOUT_MS = 10_000;
/** How long a server may take to hang up when it is asked to. */
const CLOSE_TIMEOUT_MS = 100;

/** By handle, its socket beneath any TLS. The drivers wait for the server to close it, which a frozen one never does. */
const sockets = new WeakMap<object, Socket>();
const silences = new WeakSet<object>();

/** Whether opening a handle failed because the server sent nothing in its time, or has no route. A refusal is an answer. */
export function isSilence(error: unknown): boolean {
  return silences.has(error as object);
}

/** Puts a limit on `open`, which gives `track` each handle that it tries, with its socket, before that connects. */
export async function openOnServer<Handle extends object>(
  target: Target,
  signal: AbortSignal | undefined,
  open: (track: (handle: Handle, socket: Socket) => void) => Promise<Handle>,
): Promise<Handle> {
  signal?.throwIfAborted();
  const limit = serverAddress(target).connectTimeout + SET_UP_TIMEOUT_MS;
  let giveUp!: (reason: unknown) => void;
  const givenUp = new Promise<never>((_, reject) => (giveUp = reject));
  const abort = (): void => giveUp(new Error('the attempt was given up'));
  const timer = setTimeout(() => giveUp(new Error(`the session was not set up in ${limit} ms`)), limit);
  signal?.addEventListener('abort', abort);
  let latest: Socket | undefined;
  const track = (handle: Handle, socket: Socket): void => {
    latest?.destroy();
    sockets.set(handle, (latest = socket));
  };
  try {
    return await Promise.race([open(track), givenUp]);
  } catch (error) {
    const isLate = signal?.aborted || /timeout|ETIMEDOUT/.test(messageOf(error));
    const isUnreachable = /^E(HOST|NET)UNREACH$/.test(String((error as { code?: unknown }).code));
    if ((isLate || isUnreachable) && latest?.bytesRead === 0) silences.add(error as object);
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

/** Gives the server a moment to hang up, once the driver has told it that the session is over. */
export async function closeSocket(handle: object): Promise<void> {
  const socket = socketOf(handle);
  if (socket.destroyed) return;
  const timer = setTimeout(() => socket.destroy(), CLOSE_TIMEOUT_MS);
  await new Promise((resolve) => socket.once('close', resolve));
  clearTimeout(timer);
}

/** By a reset where there is one: after a plain close, the system would go on trying to deliver a stale statement. */
export function destroySocket(handle: object): void {
  const socket = socketOf(handle);
  if (socket.writable && socket.remotePort !== undefined) socket.resetAndDestroy();
  else socket.destroy();
}

/** `ServerControl.received`, for the stream that a driver reads and writes. */
export function bytesReceived(stream: Socket): number | undefined {
  return stream.writableLength > 0 ? undefined : stream.bytesRead;
}
