// The primary owns the port. node:cluster's own sharing would close it with the last worker, and at shutdown would drop
// the connections that it has not handed over yet.
import { createServer, type Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { Config, Environment } from '../../config/index.js';
import { Container } from '../../container/index.js';
import { DrainingServer, listen, type InheritedSocket, type ListenOptions } from '../../http/index.js';
import { Logs, type Log } from '../../log/index.js';
import { stopSignal } from '../runtime/stop-signal.js';
import type { Terminal } from '../terminal/terminal.js';
import { WorkerProcess } from './worker-process.js';
import type { BootInfo } from './worker.js';

// Connections that may wait for a worker. More are refused, so that the primary keeps descriptors to start one with.
const MAX_WAITING = 10_000;
// Milliseconds. A worker that lived for STABLE_UPTIME is replaced at once; each early death in a row doubles the pause.
const STABLE_UPTIME = 10_000;
const FIRST_PAUSE = 100;
const MAX_PAUSE = 10_000;
// A crash counts as an exit, so the replacement starts while the crashed worker is still finishing its requests.
const CRASH = { how: 'met an error that nothing caught', clean: false };

/** Serves from `count` workers until a stop signal. Sets the exit status to 1 if one fails to boot or to shut down. */
export async function runPrimary(
  count: number,
  address: ListenOptions | InheritedSocket,
  terminal: Terminal,
  logListening: (log: typeof Log, url: string, hasKey: boolean) => void,
): Promise<void> {
  const pool = new Pool(terminal);
  const stopped = stopSignal().then(() => pool.hold());
  const listener = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => pool.accept(socket));
  listener.maxConnections = MAX_WAITING;
  const closePort = DrainingServer.portCloser(listener);
  const url = await listen(listener, address);

  const serve = async (): Promise<void> => {
    const started = await pool.start(count);
    if (!started) return;
    listener.on('error', (error) => started.log.error(error));
    logListening(started.log, url, started.hasKey);
    await stopped;
  };
  await Promise.race([serve(), stopped]);
  await closePort();
  await pool.stop();
}

function createLogger({ root, logVariables }: BootInfo, { out }: Terminal): typeof Log {
  const container = new Container();
  container.instance(Config, new Config(new Environment(root, logVariables)));
  return new Logs(container, out.stream).logger;
}

class Pool {
  readonly #workers = new Set<WorkerProcess>();
  readonly #waiting: Socket[] = [];
  #phase: 'running' | 'holding' | 'stopping' = 'running';
  #log: typeof Log | undefined;
  #killTimeout = 0;

  constructor(private readonly terminal: Terminal) {}

  /** Returns `undefined` if a worker failed to boot, or if a stop signal came first. */
  async start(count: number): Promise<{ log: typeof Log; hasKey: boolean } | undefined> {
    // One worker boots alone first, so that an error in the application is reported once.
    const first = await this.#boot();
    if (!first || this.#phase !== 'running') return undefined;
    this.#killTimeout = first.patience;
    const log = createLogger(first, this.terminal);
    this.#log = log;
    const others = await Promise.all(Array.from({ length: count - 1 }, () => this.#boot()));
    return others.every(Boolean) && this.#phase === 'running' ? { log, hasKey: first.hasKey } : undefined;
  }

  accept(socket: Socket): void {
    this.#waiting.push(socket.on('error', () => socket.destroy()));
    this.#dispatch();
  }

  /** Stops handing out connections and replacing workers, while the port is being closed. */
  hold(): void {
    if (this.#phase === 'running') this.#phase = 'holding';
  }

  async stop(): Promise<void> {
    this.#phase = 'stopping';
    this.#dispatch();
    const workers = [...this.#workers];
    const abandonBoots = (): void => workers.forEach((worker) => worker.abandonBoot());
    // A boot may hang, so it is waited for only if connections depend on it, and only as long as a shutdown.
    if (this.#waiting.length === 0 || !this.#log) abandonBoots();
    else void setTimeout(this.#killTimeout, undefined, { ref: false }).then(abandonBoots);
    for (const worker of workers) {
      const { clean, how } = await worker.ended;
      if (clean) continue;
      this.#log?.error(`Worker ${worker.pid} ${how} during shutdown.`);
      process.exitCode = 1;
    }
  }

  async #boot(): Promise<BootInfo | undefined> {
    const worker = this.#fork();
    const booted = await worker.booted;
    if (booted) void this.#keepAlive(worker);
    else if (this.#phase === 'running') {
      this.terminal.err.line(`Worker ${worker.pid} ${(await worker.ended).how} while booting.`);
      process.exitCode = 1;
      this.hold();
    }
    return booted;
  }

  async #keepAlive(first: WorkerProcess): Promise<void> {
    for (let worker = first, deaths = 0; ; worker = this.#fork()) {
      const since = (await worker.booted) ? performance.now() : Infinity;
      const { how, clean } = await Promise.race([worker.ended, worker.crashed.then(() => CRASH)]);
      if (this.#phase !== 'running') return;
      deaths = performance.now() - since > STABLE_UPTIME ? 0 : deaths + 1;
      const pause = deaths === 0 ? 0 : Math.min(FIRST_PAUSE * 2 ** (deaths - 1), MAX_PAUSE);
      this.#log?.[worker.wantsToStop && clean ? 'info' : 'error'](
        `Worker ${worker.pid} ${how}. Another starts in ${pause} ms.`,
      );
      await setTimeout(pause);
      if (this.#phase !== 'running') return;
    }
  }

  #fork(): WorkerProcess {
    const redispatch = (...untaken: Socket[]): void => {
      this.#waiting.unshift(...untaken);
      this.#dispatch();
    };
    const worker = new WorkerProcess(this.terminal, redispatch);
    this.#workers.add(worker);
    void worker.ended.then(() => {
      this.#workers.delete(worker);
      redispatch(...worker.unconfirmed.splice(0));
    });
    return worker;
  }

  #dispatch(): void {
    if (this.#phase === 'holding') return;
    const serving = [...this.#workers].filter(({ state }) => state === 'serving');
    if (this.#phase === 'stopping') {
      if (serving.length === 0) return;
      for (const [index, socket] of this.#waiting.splice(0).entries())
        serving[index % serving.length]!.sendConnection(socket);
      for (const worker of serving) worker.stop();
      return;
    }
    for (const worker of serving) {
      if (worker.wantsToStop) worker.stop();
      // A worker gets one connection at a time, so that none waits behind a busy worker. The worker then moves to the
      // end of the set, for round-robin.
      else if (worker.isFree && this.#waiting.length > 0) {
        worker.sendConnection(this.#waiting.shift()!);
        this.#workers.delete(worker);
        this.#workers.add(worker);
      }
    }
  }
}
