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

/** The requests being handled. An action goes on after its client has left, so connections do not tell. */
export interface InFlightRequests {
  count: number;
}

const BACKLOG = 4096;

/** Starts a server and gives its URL. */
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
    // Its clients would have no address for TRUSTED_PROXIES to match.
    server.close();
    throw new Error('it has no TCP port');
  } catch (error) {
    throw new PhenomineError('E_CANNOT_LISTEN', `The socket in LISTEN_FDS cannot be used: ${messageOf(error)}.`, {
      remedy: 'Give the socket unit an address such as ListenStream=127.0.0.1:3001, and leave Accept off.',
    });
  }
}

const urlOf = (host: string, port: number): string => `http://${host.includes(':') ? `[${host}]` : host}:${port}`;

// Milliseconds: a pause in new connections that is worth waiting for, and how long to wait for one.
const QUIET_PERIOD = 50;
const QUIET_PERIOD_WAIT = 250;
const BACKLOG_WAIT = 1000;

/**
 * Gives a function that closes a server's port. The system resets connections that it has established and the server
 * has not accepted yet, so those are accepted first. They stay unread until the port is closed: that makes accepting
 * quick, and keeps their clients from coming back with more.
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
    // From here each turn of the event loop looks at the backlog, and may take as little as one connection from it.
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

// Milliseconds that a connection with no request is kept at shutdown, as one may be on its way.
const IDLE_GRACE = 250;
// A proxy cannot repeat a POST that crossed our close, so it gets the time to be the side that closes.
const PROXY_GRACE = 5000;

// Node's own link from a connection to its response. Keeping another would cost every request.
const responseOn = (socket: Socket): ServerResponse | null | undefined =>
  (socket as { _httpMessage?: ServerResponse | null })._httpMessage;

/** An HTTP server that can finish what it has begun. */
export class DrainingServer extends Server {
  /** For a plain server that stands in front of these. */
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

  /** Takes no new connections, and gives running requests `timeout` milliseconds. Tells whether that was enough. */
  async drain(timeout: number, inFlight: InFlightRequests, isProxied: boolean): Promise<boolean> {
    const deadline = performance.now() + timeout;
    for (const socket of await this.#closePort()) socket.resume();

    // Each connection's next answer says `Connection: close`, so that its client sends nothing more on it.
    this.prependListener('request', (_, response) => {
      response.shouldKeepAlive = false;
    });
    for (const response of [...this.#sockets].map(responseOn)) if (response) response.shouldKeepAlive = false;

    const closeIdle = this.#idleCloser(isProxied ? Math.min(PROXY_GRACE, timeout / 2) : IDLE_GRACE);
    let timedOut = false;
    for (; this.#sockets.size > 0 || (inFlight.count > 0 && !timedOut); await setTimeout(10)) {
      for (const response of [...this.#sockets].map(responseOn)) if (response) endSubscription(response);
      const now = performance.now();
      // Whatever had arrived by now is read before a connection is judged idle.
      await setImmediate();
      timedOut ||= now > deadline && (inFlight.count > 0 || [...this.#sockets].some(responseOn));
      if (now > deadline) for (const socket of this.#sockets) socket.destroy();
      else closeIdle(now);
    }
    clearInterval(this.#sweep);
    this.close();
    return !timedOut;
  }

  /** A connection that was busy may become idle later, and no event says so. The function is therefore polled. */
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
