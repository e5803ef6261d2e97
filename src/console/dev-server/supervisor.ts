import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { createServer as createHttpServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer, type Socket } from 'node:net';
import { join, sep } from 'node:path';
import { listen, plainErrorPage, type ListenOptions } from '../../http/index.js';
import { counted, frameworkModule } from '../../support/index.js';
import { secondStopSignal, stopSignal } from '../runtime/stop-signal.js';
import type { Terminal } from '../terminal/terminal.js';
import { becomesFree, checkInspection, type Inspection } from './inspector.js';
import { isResolutionFile, isViewPath, watchSources } from './source-watcher.js';
import type { BootMessage, WorkerMessage } from './worker.js';

// Milliseconds that a replaced worker gets to finish its requests. The time-outs of its running tasks are added.
const GRACE_PERIOD = 3000;

const STARTS_AGAIN = 'It starts again at the next request or change.';

const FRAMEWORK_CODE = frameworkModule(sep);

/** Serves until a stop signal. The port stays open across reloads: a request waits for the new code. */
export async function serve(
  root: string,
  address: ListenOptions,
  terminal: Terminal,
  asked?: Inspection,
): Promise<void> {
  const inspection = asked && (await checkInspection(asked));
  const stopped = stopSignal();
  const stoppedAgain = secondStopSignal();
  const listener = createServer({ pauseOnConnect: true });
  const supervisor = new Supervisor(root, await listen(listener, address), terminal, inspection);
  listener.on('connection', (socket) => supervisor.accept(socket));
  const stopWatching = await watchSources(root, (paths) => supervisor.reload(paths));
  supervisor.restart();
  await stopped;
  listener.close();
  await stopWatching();
  void stoppedAgain.then(() => supervisor.kill());
  await supervisor.stop();
}

/** Asks a worker to finish, and kills it after `killTimeout` milliseconds. */
async function end(worker: ChildProcess | undefined, killTimeout: number): Promise<void> {
  if (!worker || worker.exitCode !== null || worker.signalCode !== null) return;
  const deadline = setTimeout(() => worker.kill('SIGKILL'), killTimeout);
  // Unlike a signal, a disconnect arrives after the connections that are still on their way to the worker.
  if (worker.connected) worker.disconnect();
  await once(worker, 'exit');
  clearTimeout(deadline);
}

class Supervisor {
  #worker: ChildProcess | undefined;
  /** The next worker, which has the framework loaded and has read nothing of the application. */
  #spare: ChildProcess | undefined;
  #state: 'starting' | 'ready' | 'failed' | 'crashed' = 'starting';
  #failure = '';
  #usesQueue = false;
  /** When the last of the worker's running tasks times out. */
  #busyUntil = 0;
  /** Replaced workers that are still finishing. */
  readonly #retiring = new Map<ChildProcess, Promise<unknown>>();
  readonly #waiting: Socket[] = [];
  readonly #failureServer = createHttpServer((request, response) => this.#showFailure(request, response));

  constructor(
    private readonly root: string,
    private readonly url: string,
    private readonly terminal: Terminal,
    private readonly inspection: Inspection | undefined,
  ) {}

  accept(socket: Socket): void {
    socket.on('error', () => socket.destroy());
    if (this.#state === 'ready') this.#worker!.send('connection', socket, (error) => error && socket.destroy());
    else if (this.#state === 'failed') this.#failureServer.emit('connection', socket.resume());
    else this.#waiting.push(socket);
    if (this.#state === 'crashed') this.restart('Restarting after the crash');
  }

  reload(changed: readonly string[]): void {
    const paths = changed.filter((path) => !isViewPath(path));
    // Templates are read again at each request, so they need no restart. Only their types are out of date.
    if (paths.length === 0) {
      if (this.#state === 'ready') this.#worker!.send('views', () => {});
      return;
    }
    const outdatesSpare = (path: string): boolean =>
      isResolutionFile(path) || join(this.root, path).startsWith(FRAMEWORK_CODE);
    if (paths.some(outdatesSpare)) void end(this.#takeSpare(), 0);
    this.restart(`${paths[0]} changed`);
  }

  restart(reason?: string): void {
    const { out, err } = this.terminal;
    const started = performance.now();
    if (reason) out.line(out.style('gray', reason));
    this.#retire();
    this.#state = 'starting';
    const worker = this.#takeSpare() ?? this.#fork();
    this.#worker = worker;
    void this.#boot(worker);

    worker.on('message', (report: WorkerMessage) => {
      if (worker !== this.#worker) return;
      if ('failure' in report) return this.#fail(report.failure);
      if ('crashed' in report) {
        err.line(`The application met an error that nothing caught. ${STARTS_AGAIN}`);
        this.#retire(report.crashed);
        this.#state = 'crashed';
        return;
      }
      if ('busy' in report) {
        this.#usesQueue = true;
        this.#busyUntil = performance.now() + report.busy;
        return;
      }
      const took = `${counted(report.routes, 'route')}, ${Math.round(performance.now() - started)} ms`;
      out.line(`${out.style('green', 'Serving')} ${out.style('bold', this.url)} ${out.style('gray', `(${took})`)}`);
      this.#settle('ready');
    });
    worker.on('close', (status, signal) => {
      if (worker !== this.#worker || this.#state === 'failed') return;
      const failure = `The application exited with ${signal ?? `status ${status}`}.`;
      if (this.#state === 'starting') return this.#fail(`${failure} The terminal shows why.`);
      if (status !== 0) err.line(`${failure} ${STARTS_AGAIN}`);
      this.#state = 'crashed';
    });
  }

  async stop(): Promise<void> {
    this.#retire();
    await Promise.all([...this.#retiring.values(), end(this.#takeSpare(), 0)]);
  }

  /** Kills the replaced workers that are still finishing. */
  kill(): void {
    for (const worker of this.#retiring.keys()) worker.kill('SIGKILL');
  }

  async #boot(worker: ChildProcess): Promise<void> {
    const { inspection } = this;
    if (inspection && !(await becomesFree(inspection)) && worker === this.#worker) {
      this.kill();
      await Promise.all(this.#retiring.values());
    }
    // Sending fails only if the worker has died, which the `close` listener handles.
    worker.send({ usesQueue: this.#usesQueue, inspection } satisfies BootMessage, () => {});
  }

  #fork(...args: string[]): ChildProcess {
    return fork(frameworkModule('console/dev-server/worker.js'), args, { cwd: this.root });
  }

  #takeSpare(): ChildProcess | undefined {
    const spare = this.#spare;
    this.#spare = undefined;
    return spare?.connected ? spare : undefined;
  }

  #retire(asked?: number): void {
    const worker = this.#worker;
    if (!worker) return;
    const killTimeout = this.#state === 'ready' ? GRACE_PERIOD + Math.max(0, this.#busyUntil - performance.now()) : 0;
    this.#worker = undefined;
    this.#busyUntil = 0;
    const ended = end(worker, asked ?? killTimeout).then(() => this.#retiring.delete(worker));
    this.#retiring.set(worker, ended);
  }

  #fail(failure: string): void {
    this.#failure = failure;
    this.terminal.err.line(`Waiting for a change. ${this.url} shows the error.`);
    this.#settle('failed');
  }

  #settle(state: 'ready' | 'failed'): void {
    this.#state = state;
    for (const socket of this.#waiting.splice(0)) this.accept(socket);
    // The spare is forked after the boot, so that it takes no processor time from the boot.
    this.#spare ??= this.#fork('--spare');
  }

  #showFailure(request: IncomingMessage, response: ServerResponse): void {
    response.setHeader('Connection', 'close');
    // A browser may have opened this connection before the error was fixed.
    if (this.#state !== 'failed') return void response.writeHead(307, { Location: request.url }).end();
    const html = request.headers.accept?.includes('text/html') ?? false;
    response.writeHead(500, { 'Content-Type': `text/${html ? 'html' : 'plain'}; charset=utf-8` });
    response.end(html ? plainErrorPage('The application cannot start', this.#failure) : `${this.#failure}\n`);
  }
}
