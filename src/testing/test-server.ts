import { request, type IncomingMessage } from 'node:http';
import { createServer, type Socket } from 'node:net';
import type { Application } from '../application/index.js';
import { currentScope } from '../container/index.js';
import { connectionsOf } from '../database/index.js';
import { listen, type Context } from '../http/index.js';
import type { Observation } from './answer.js';

const ID_HEADER = 'x-phenomine-test';

export interface RawRequest {
  readonly method: string;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer | undefined;
}

/** Serves an application on a loopback port, and records the errors, views and queries of each test request. */
export class TestServer {
  // The port is opened before the boot, which needs it for APP_URL.
  readonly #listener = createServer({ pauseOnConnect: true, allowHalfOpen: true, noDelay: true });
  readonly #sockets = new Set<Socket>();
  readonly #expected = new Map<unknown, Observation>();
  readonly #observed = new WeakMap<object, Observation>();
  #sent = 0;
  origin = '';

  async open(): Promise<void> {
    this.origin = await listen(this.#listener, { port: 0, host: '127.0.0.1' });
    // In a file with no tests, Node runs the closing hook only once nothing else keeps the process alive.
    this.#listener.unref();
  }

  serve(application: Application): void {
    const server = application.createServer();
    server.emit('listening');
    this.#listener.on('connection', (socket) => {
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
      server.emit('connection', socket);
      socket.resume();
    });
    server.prependListener('request', (incoming: IncomingMessage) => {
      const observation = this.#expected.get(incoming.headers[ID_HEADER]);
      if (observation) this.#observed.set(incoming, observation);
      delete incoming.headers[ID_HEADER];
    });

    const recordError = (error: unknown, ctx?: Context): unknown =>
      ctx && this.#observed.get(ctx.req)?.thrown.add(error);
    application.koa.on('thrown', recordError).on('error', recordError);
    const { views } = application;
    const render = views.render.bind(views);
    views.render = (name, data = {}) => {
      const html = render(name, data);
      this.#current()?.views.push({ name, data, html });
      return html;
    };
    connectionsOf(application.container).queryListeners.onSend = (sql) => this.#current()?.queries.push(sql);
  }

  /** Returns the observation of the request that the calling code is handling. */
  #current(): Observation | undefined {
    const { ctx } = (currentScope()?.request ?? {}) as { ctx?: Context };
    return ctx && this.#observed.get(ctx.req);
  }

  /** Sends a request to this server, whatever host its URL names. */
  send({ method, url, headers, body }: RawRequest, observation: Observation): Promise<[IncomingMessage, Buffer]> {
    this.#sent++;
    const id = String(this.#sent);
    this.#expected.set(id, observation);
    const { hostname, port } = new URL(this.origin);
    const length = body && { 'content-length': body.length };
    const all = { host: url.host, ...length, ...headers, [ID_HEADER]: id };
    return new Promise<[IncomingMessage, Buffer]>((resolve, reject) => {
      const options = { hostname, port, method, path: url.pathname + url.search, headers: all, agent: false };
      const outgoing = request(options, (incoming) => {
        incoming.toArray().then((chunks) => resolve([incoming, Buffer.concat(chunks as Buffer[])]), reject);
      });
      outgoing.on('error', reject).end(body);
    }).finally(() => this.#expected.delete(id));
  }

  close(): void {
    this.#listener.close();
    for (const socket of this.#sockets) socket.destroy();
  }
}
