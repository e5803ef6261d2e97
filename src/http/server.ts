import { once } from 'node:events';
import type { RequestListener, ServerResponse } from 'node:http';
import { Server as SocketServer, type AddressInfo, type Socket } from 'node:net';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { messageOf, PhenomineError } from '../support/index.js';
import type { Timeouts } from './core/http-config.js';
import { Server } from './core/node-http.js';
import { stallSweeper } from './guards/stalled-clients.js';
import { endSubscription } from './response/event-stream.js';

export interface ListenOptions {
  /** 0 picks a free port. */
  readonly port: number;
  readonly host: string;
}

/** A socket that a service manager opened. It stays open between processes, so a restart resets no connection. */
export interface InheritedSocket {
  readonly fd: number;
}

/**
 * Counts the requests being handled. Open connections are no measure, as an action continues after its client leaves.
 */
export interface InFlightRequests {
  count: number;
}

const BACKLOG = 4096;

/** Starts a server and returns its URL. */
export async function listen(server: SocketServer, address: ListenOptions | InheritedSocket): Promise<string> {
  if ('fd' in address) return listenOnInherited(server, address);
  const { port, host } = address;
  try {
    await once(server.listen({ port, host, backlog: BACKLOG }), 'listening');
  } catch (error) {
    const taken = (error as { code?: string }).code === 'EADDRINUSE';
    throw new PhenomineError('E_CANNOT_LISTEN', taken ? `Port ${port} on ${host} is in use.` : messageOf(error), {
      remedy: taken ? `Stop what is using it, or choose another: --port ${port + 1}` : 'Check --host and --port.',
    });
  }
  return urlOf(host, (server.address() as AddressInfo).port);
}

async function listenOnInherited(server: SocketServer, { fd }: InheritedSocket): Promise<string> {
  try {
    await once(server.listen({ fd }, BACKLOG), 'listening');
    const address = server.address();
    if (address && typeof address === 'object') return urlOf(address.address, address.port);
    // The clients of a socket without a TCP port would have no address for TRUSTED_PROXIES to match.
    server.close();
    throw new Error('it has no TCP port');
  } catch (error) {
    throw new PhenomineError('E_CANNOT_LISTEN', `The socket in LISTEN_FDS cannot be used: ${messageOf(error)}.`, {
      remedy: 'Give the socket unit an address such as ListenStream=127.0.0.1:3001, and leave Accept off.',
    });
  }
}

const urlOf = (host: string, port: number): string => `http://${host.includes(':') ? `[${host}]` : host}:${port}`;

// Before it closes the port, the server waits for QUIET_PERIOD without a new connection, but for no longer than
// QUIET_PERIOD_WAIT. It spends at most BACKLOG_WAIT on emptying the backlog. All three are in milliseconds.
const QUIET_PERIOD = 50;
const QUIET_PERIOD_WAIT = 250;
const BACKLOG_WAIT = 1000;

/**
 * Returns a function that closes a server's port. The operating system resets connections that it has established and
 * the server has not accepted yet, so the function accepts those first. It returns them paused: not reading them makes
 * accepting quick, and keeps their clients from coming back with more connections.
 */
function portCloser(server: SocketServer): () => Promise<Socket[]> {
  let latest = -Infinity;
  server.on('connection', () => {
    latest = performance.now();
  });
  return async () => {
    const unread: Socket[] = [];
    if (!server.listening) return unread;
    Object.assign(server, { pauseOnConnect: true }).on('connection', (socket) => unread.push(socket));
    const started = performance.now();
    // From here on, each turn of the event loop polls the backlog, and may accept as little as one connection.
    await setImmediate();
    for (let empty = false; !empty && performance.now() - started < BACKLOG_WAIT;) {
      const [turn, before] = [performance.now(), unread.length];
      await setImmediate();
      empty = unread.length === before && (turn - latest > QUIET_PERIOD || turn - started > QUIET_PERIOD_WAIT);
    }
    // An HTTP server's own close() would also drop its idle connections.
    SocketServer.prototype.close.call(server);
    return unread;
  };
}

// How long an idle connection stays open at shutdown, in milliseconds, since a request may be on its way.
const IDLE_GRACE = 250;
// A proxy cannot retry a POST that it sent just as the server closed the connection, so it gets time to close first.
const PROXY_GRACE = 5000;

// Reads Node's private link from a socket to its response. Tracking that here would add work to every request.
const responseOn = (socket: Socket): ServerResponse | null | undefined =>
  (socket as { _httpMessage?: ServerResponse | null })._httpMessage;

/** An HTTP server that can shut down gracefully, by letting running requests finish. */
export class DrainingServer extends Server {
  /** Exposed for the cluster's primary process, whose plain TCP server stands in front of the workers. */
  static readonly portCloser = portCloser;

  readonly #sockets = new Set<Socket>();
  readonly #sweep: NodeJS.Timeout;
  readonly #closePort = portCloser(this);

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

  /**
   * Stops accepting connections, and waits up to `timeout` milliseconds for running requests. Returns whether they all
   * finished in time.
   */
  async drain(timeout: number, inFlight: InFlightRequests, isProxied: boolean): Promise<boolean> {
    const deadline = performance.now() + timeout;
    for (const socket of await this.#closePort()) socket.resume();

    // Each connection's next response says `Connection: close`, so that its client sends nothing more on it.
    this.prependListener('request', (_, response) => {
      response.shouldKeepAlive = false;
    });
    for (const response of [...this.#sockets].map(responseOn)) if (response) response.shouldKeepAlive = false;

    const closeIdle = this.#idleCloser(isProxied ? Math.min(PROXY_GRACE, timeout / 2) : IDLE_GRACE);
    let timedOut = false;
    for (; this.#sockets.size > 0 || (inFlight.count > 0 && !timedOut); await setTimeout(10)) {
      for (const response of [...this.#sockets].map(responseOn)) if (response) endSubscription(response);
      const now = performance.now();
      // Data that has already arrived is read before a connection is judged idle.
      await setImmediate();
      timedOut ||= now > deadline && (inFlight.count > 0 || [...this.#sockets].some(responseOn));
      if (now > deadline) for (const socket of this.#sockets) socket.destroy();
      else closeIdle(now);
    }
    clearInterval(this.#sweep);
    this.close();
    return !timedOut;
  }

  /**
   * Returns a function that closes idle connections. It must be polled, because no event reports that a busy connection
   * has become idle.
   */
  #idleCloser(grace: number): (now: number) => void {
    const idle = new WeakSet<Socket>();
    let graceEnds = 0;
    return (now) => {
      let sending = false;
      for (const socket of this.#sockets) {
        const response = responseOn(socket);
        if (response) sending ||= response.writableEnded;
        else if (!idle.has(socket)) {
          idle.add(socket);
          graceEnds = performance.now() + grace;
        }
      }
      // Node counts a connection as idle once its response has ended, though a slow client may not have it all yet.
      if (sending || now < graceEnds) return;
      this.closeIdleConnections();
      for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
    };
  }
}
