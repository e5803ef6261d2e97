import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** Node's private members of a socket: the response in progress, and how much of the current write is left. */
interface HttpSocket extends Socket {
  readonly _httpMessage?: ServerResponse | null;
  readonly _handle?: { readonly writeQueueSize: number } | null;
}

/**
 * Returns a function, to be called at intervals, that disconnects clients that have stopped sending their body or
 * reading the response. A socket timeout would also end a slow action, and would cost a timer per request.
 */
export function stallSweeper(sockets: ReadonlySet<HttpSocket>, limit: number): () => void {
  let waits = new Map<Socket, { readonly progress: string; readonly since: number }>();
  return () => {
    const [before, now] = [waits, performance.now()];
    waits = new Map();
    for (const socket of sockets) {
      const response = socket._httpMessage;
      const awaitsBody = response?.req.complete === false && !socket.isPaused();
      if (!awaitsBody && socket.writableLength === 0) continue;

      const progress = `${socket.bytesRead} ${socket.bytesWritten - socket.writableLength} ${socket._handle?.writeQueueSize}`;
      const wait = before.get(socket);
      if (wait?.progress !== progress) waits.set(socket, { progress, since: now });
      else if (now - wait.since < limit) waits.set(socket, wait);
      else {
        if (response?.headersSent === false) socket.write('HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n');
        socket.destroy();
      }
    }
  };
}
