import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { settingsOf } from '../config/index.js';
import { runInScope, type Container } from '../container/index.js';
import { connectionsOf } from '../database/index.js';
import { Log } from '../log/index.js';
import { TaskHooks } from '../support/index.js';
import { runClaim } from './claimed-task.js';
import { queueConfig, type QueueSettings } from './queue-config.js';
import type { Claim, TaskStore } from './stores/task-store.js';
import { tasksOf } from './task-registry.js';

export interface WorkOptions {
  /** The queues to take from, the most urgent first. By default, all queues with equal priority. */
  readonly queues?: readonly string[] | undefined;
  /** How many tasks may run at once. 1 by default. */
  readonly concurrency?: number | undefined;
}

/** How many attempts ended in each way. `retried` counts the failed attempts that will be tried again. */
export interface WorkTally {
  completed: number;
  retried: number;
  failed: number;
}

interface WorkerOptions extends WorkOptions {
  /** Stops when no task is due or running. If the store is unreachable, `run` rejects instead of waiting. */
  readonly untilEmpty?: boolean | undefined;
  /** Called whenever a task starts or ends, with the milliseconds until the last running task times out. */
  readonly onBusy?: (milliseconds: number) => void;
}

/** After this many workers have died with a task, it runs alone, so that another crash takes no other task with it. */
const SUSPECT_LOSSES = 2;
const MAX_CLAIMS = 100;
const RECORD_PAUSE = 250;
/** For how many milliseconds a worker that is stopping keeps retrying to record an outcome. */
const FINAL_RETRY_WINDOW = 2000;

/** Takes tasks from a store and runs them. */
export class Worker {
  readonly #settings: QueueSettings;
  readonly #inFlight = new Set<Promise<void>>();
  readonly #deadlines = new Map<Claim, number>();
  readonly #tally: WorkTally = { completed: 0, retried: 0, failed: 0 };
  #stopping = false;
  #storeIsDown = false;
  /** Whether `#wake` was called since the last poll began. */
  #wasWoken = false;
  #endIdle: (() => void) | undefined;

  constructor(
    private readonly container: Container,
    private readonly store: TaskStore,
    private readonly options: WorkerOptions,
  ) {
    this.#settings = settingsOf(container, queueConfig);
  }

  /** Works until it is stopped, outside the request or transaction that called it. */
  run(): Promise<WorkTally> {
    const { container } = this;
    const { onQueued } = container.make(TaskHooks);
    return runInScope({ container }, () =>
      connectionsOf(container).withEmptyContext(async () => {
        await tasksOf(container).loadAll();
        const stopListening = this.options.untilEmpty ? undefined : this.store.listen?.(this.#wake);
        onQueued.add(this.#wake);
        try {
          await this.#takeTasks();
        } finally {
          onQueued.delete(this.#wake);
          stopListening?.();
          await Promise.all(this.#inFlight);
        }
        return this.#tally;
      }),
    );
  }

  /** Takes no more tasks. `run` resolves when the running tasks have finished. */
  stop(): void {
    this.#stopping = true;
    this.#wake();
    if (this.#deadlines.size === 0) return;
    runInScope({ container: this.container }, () => Log.info('Letting the running tasks finish'));
  }

  async #takeTasks(): Promise<void> {
    const { concurrency = 1, untilEmpty } = this.options;
    while (!this.#stopping) {
      this.#wasWoken = false;
      const freeSlots = Math.min(concurrency - this.#inFlight.size, MAX_CLAIMS);
      const claims = freeSlots > 0 ? await this.#claim(freeSlots) : [];
      if (claims.length > 0) await this.#startAll(claims);
      else if (untilEmpty && this.#inFlight.size === 0 && !this.#wasWoken) return;
      else await this.#idle();
      // SQLite's driver is synchronous, so without this the loop would starve signals, timers and requests.
      await nextTurn();
    }
  }

  async #claim(count: number): Promise<Claim[]> {
    try {
      const claims = await this.store.claim(this.options.queues, count);
      if (this.#storeIsDown) Log.info('The worker can reach the queue again');
      this.#storeIsDown = false;
      return claims;
    } catch (error) {
      if (this.options.untilEmpty) throw error;
      this.#logOutage(error);
      return [];
    }
  }

  async #startAll(claims: readonly Claim[]): Promise<void> {
    const [suspect, ...others] = claims.filter(({ losses }) => losses >= SUSPECT_LOSSES);
    for (const claim of claims) if (claim.losses < SUSPECT_LOSSES) void this.#track(this.#process(claim, []));
    // Further suspects are released: if they waited here, a crash by the first would count against them too.
    for (const claim of others) void this.#track(this.#record(claim, () => claim.release()));
    if (suspect) await this.#track(this.#process(suspect, [...this.#inFlight]));
  }

  #track(work: Promise<void>): Promise<void> {
    const done = work.finally(() => {
      this.#inFlight.delete(done);
      this.#wake();
    });
    this.#inFlight.add(done);
    return done;
  }

  /** Waits for `after`, runs the task and records its outcome, renewing the lease meanwhile. */
  async #process(claim: Claim, after: readonly Promise<void>[]): Promise<void> {
    const stopRenewing = this.#keepRenewing(claim);
    try {
      await Promise.all(after);
      const outcome = this.#stopping
        ? undefined
        : await runClaim(this.container, claim, (timeout) => this.#setDeadline(claim, timeout));
      stopRenewing();
      await this.#record(claim, () => (outcome ? outcome.record() : claim.release()));
      if (outcome) this.#tally[outcome.kind]++;
    } finally {
      stopRenewing();
      this.#setDeadline(claim, undefined);
    }
  }

  #keepRenewing(claim: Claim): () => void {
    let isOver = false;
    const renew = async (): Promise<void> => {
      const isHeld = await claim.renew().catch((error: unknown) => {
        this.#logOutage(error);
        return true;
      });
      if (isOver) return;
      if (isHeld) timer.refresh();
      else Log.warn({ taskId: claim.id }, 'The lease of a running task ran out, so it may run twice (queue.lease)');
    };
    const timer = setTimeout(() => void renew(), this.#settings.lease / 3);
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }

  /** Retries through an outage of the store, since a task whose outcome is not recorded runs again. */
  async #record({ id }: Claim, step: () => Promise<unknown>): Promise<void> {
    for (let deadline = Infinity; ; await sleep(RECORD_PAUSE)) {
      try {
        await step();
        return;
      } catch (error) {
        if (this.#stopping || this.options.untilEmpty)
          deadline = Math.min(deadline, performance.now() + FINAL_RETRY_WINDOW);
        if (performance.now() >= deadline)
          return Log.error(
            { err: error, taskId: id },
            'What came of a task could not be recorded, so it will run again',
          );
        this.#logOutage(error);
      }
    }
  }

  #setDeadline(claim: Claim, timeout: number | undefined): void {
    const now = performance.now();
    if (timeout === undefined) this.#deadlines.delete(claim);
    else this.#deadlines.set(claim, now + timeout);
    this.options.onBusy?.(Math.max(now, ...this.#deadlines.values()) - now);
  }

  #logOutage(error: unknown): void {
    if (!this.#storeIsDown) Log.error({ err: error }, 'The worker cannot reach the queue, and keeps trying');
    this.#storeIsDown = true;
  }

  async #idle(): Promise<void> {
    if (this.#wasWoken) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#endIdle = resolve;
      timer = setTimeout(resolve, this.#settings.poll);
    });
    clearTimeout(timer);
  }

  readonly #wake = (): void => {
    this.#wasWoken = true;
    this.#endIdle?.();
  };
}
