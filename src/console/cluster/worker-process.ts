import type { ChildProcess } from 'node:child_process';
import cluster from 'node:cluster';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { frameworkModule } from '../../support/index.js';
import type { Output } from '../terminal/output.js';
import type { Terminal } from '../terminal/terminal.js';
import type { BootInfo, PrimaryMessage, WorkerMessage } from './worker.js';

interface WorkerExit {
  /** For the log: "exited with status 1". */
  readonly how: string;
  readonly clean: boolean;
}

// For how many milliseconds a worker that is out of file descriptors gets no connections.
const BACKOFF = 100;

/**
 * A worker, as the primary sees it. `changed` is called when the worker can take a connection or wants to stop, and
 * with any connection that the worker could not take.
 */
export class WorkerProcess {
  /** Connections sent and not yet confirmed. They stay open here, so that another worker can have them. */
  readonly unconfirmed: Socket[] = [];
  /** Resolves to `undefined` if the worker exits before it has booted. */
  readonly booted: Promise<BootInfo | undefined>;
  readonly ended: Promise<WorkerExit>;
  /** Resolves if the worker has an uncaught error. The worker then finishes its requests, and exits. */
  readonly crashed: Promise<void>;
  state: 'booting' | 'serving' | 'stopping' = 'booting';
  wantsToStop = false;
  readonly #child: ChildProcess;
  #backoff: NodeJS.Timeout | undefined;
  #killTimeout = 0;

  constructor({ out, err }: Terminal, changed: (...missed: Socket[]) => void) {
    cluster.setupPrimary({ exec: frameworkModule('console/cluster/worker.js'), args: [], silent: true });
    const worker = cluster.fork();
    const child = worker.process;
    this.#child = child;
    const relayed = Promise.all([relayLines(child.stdout, out), relayLines(child.stderr, err)]);
    this.ended = new Promise<WorkerExit>((resolve) => {
      worker.on('error', (error) => child.pid ?? resolve({ how: `could not start (${error.message})`, clean: false }));
      child.once('exit', (status, signal) => {
        this.state = 'stopping';
        const how = signal ? `was ended by ${signal}` : `exited with status ${status}`;
        const end = (): void => resolve({ how, clean: status === 0 || signal === 'SIGINT' || signal === 'SIGTERM' });
        // Waits for the worker's last output, but not for long: a process that it started may hold the pipes open.
        void relayed.then(end);
        setTimeout(end, 500);
      });
    });
    this.crashed = new Promise((resolve) =>
      child.on('message', (report: WorkerMessage) => report === 'crashed' && resolve()),
    );
    this.booted = new Promise((resolve) => {
      void this.ended.then(() => resolve(undefined));
      child.on('message', (report: WorkerMessage) => {
        if (report === 'missed') {
          this.#backoff ??= setTimeout(() => {
            this.#backoff = undefined;
            changed();
          }, BACKOFF);
          return changed(...this.unconfirmed.splice(0, 1));
        }
        if (report === 'taken') this.unconfirmed.shift()?.destroy();
        else if (report === 'signalled' || report === 'crashed') this.wantsToStop = true;
        else if (this.state === 'booting' && Object.hasOwn(Object(report), 'hasKey')) {
          this.state = 'serving';
          this.#killTimeout = report.patience;
          resolve(report);
        }
        changed();
      });
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  get isFree(): boolean {
    return this.unconfirmed.length === 0 && !this.#backoff;
  }

  sendConnection(socket: Socket): void {
    this.unconfirmed.push(socket);
    this.#send('take', socket);
    // Node silently drops 'take' if the worker has no file descriptor for the socket. 'check' lets the worker notice.
    this.#send('check');
  }

  /** Messages arrive in order, so the worker first gets every connection that was sent to it. */
  stop(): void {
    this.state = 'stopping';
    this.#send('stop');
    // A worker whose event loop is blocked cannot enforce its own deadline.
    const deadline = setTimeout(() => this.#child.kill('SIGKILL'), this.#killTimeout);
    void this.ended.then(() => clearTimeout(deadline));
  }

  abandonBoot(): void {
    if (this.state === 'booting') this.#child.kill();
  }

  #send(message: PrimaryMessage, socket?: Socket): void {
    // Sending fails only when the worker has exited, which `ended` reports.
    this.#child.send(message, socket, { keepOpen: true }, () => {});
  }
}

/** Relays whole lines only, since processes that share an output would otherwise interleave their long lines. */
async function relayLines(from: Readable | null, to: Output): Promise<void> {
  let rest = '';
  for await (const text of (from?.setEncoding('utf8') ?? []) as AsyncIterable<string>) {
    const end = text.lastIndexOf('\n');
    if (end >= 0) to.line(rest + text.slice(0, end));
    rest = end >= 0 ? text.slice(end + 1) : rest + text;
  }
  if (rest) to.line(rest);
}
