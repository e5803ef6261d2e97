import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** What Node keeps on a socket: the response in progress, and how much of the current write is left. */
interface HttpSocket extends Socket {
  readonly _httpMessage?: ServerResponse | null;
  readonly _handle?: { readonly writeQueueSize: number } | null;
}

/**
 * Gives a function, to be called at intervals, that drops clients who have stopped sending their body or reading the
 * response. A socket time-out would also hit a slow action, and would cost each request a timer.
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
