import { once } from 'node:events';
import { Server, type RequestListener } from 'node:http';
import type { AddressInfo, Socket, Server as SocketServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { messageOf, PhenomineError } from '../support/index.js';
import { stallSweeper } from './guards/stalled-clients.js';
import type { Timeouts } from './http-section.js';

export interface ListenOptions {
  /** 0 picks a free port. */
  readonly port: number;
  readonly host: string;
}

/** The requests being handled. An action goes on after its client has left, so connections do not tell. */
export interface Running {
  count: number;
}

/** Starts a server and gives its URL. */
export async function listen(server: SocketServer, { port, host }: ListenOptions): Promise<string> {
  try {
    await once(server.listen({ port, host, backlog: 4096 }), 'listening');
  } catch (error) {
    const taken = (error as { code?: string }).code === 'EADDRINUSE';
    throw new PhenomineError('E_CANNOT_LISTEN', taken ? `Port ${port} on ${host} is in use.` : messageOf(error), {
      remedy: taken ? `Stop what is using it, or choose another: --port ${port + 1}` : 'Check --host and --port.',
    });
  }
  return `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}

// Browsers and proxies open connections ahead of need. One that has sent nothing by then is not waited for.
const SILENCE_GRACE = 100;

/** An HTTP server that can finish what it has begun. */
export class DrainingServer extends Server {
  readonly #sockets = new Set<Socket>();
  readonly #sweep: NodeJS.Timeout;

  constructor(listener: RequestListener, { headers, request, stall, keepAlive }: Timeouts) {
    const interval = Math.ceil(Math.min(headers, request, stall, 4000) / 4);
    super(
      {
        headersTimeout: Math.min(headers, request),
        requestTimeout: request,
        keepAliveTimeout: keepAlive,
        connectionsCheckingInterval: interval,
      },
      listener,
    );
    this.#sweep = setInterval(stallSweeper(this.#sockets, stall), interval).unref();
    this.on('connection', (socket: Socket) => {
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    });
  }

  /** Takes no new connections, and gives running requests `timeout` milliseconds. Tells whether that was enough. */
  async drain(timeout: number, running: Running): Promise<boolean> {
    this.prependListener('request', (_, response) => response.setHeader('Connection', 'close'));
    this.close();
    // A keep-alive connection that was busy becomes idle later, and no event says so.
    const started = performance.now();
    let waited = 0;
    for (; this.#sockets.size > 0 || (running.count > 0 && waited <= timeout); await setTimeout(10)) {
      waited = performance.now() - started;
      this.closeIdleConnections();
      for (const socket of this.#sockets) {
        if (waited > timeout || (waited > SILENCE_GRACE && socket.bytesRead === 0)) socket.destroy();
      }
    }
    clearInterval(this.#sweep);
    return waited <= timeout;
  }
}
