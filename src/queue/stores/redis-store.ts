import { randomUUID } from 'node:crypto';
import type * as Bull from 'bullmq';
import type { Redis } from 'ioredis';
import type { Container } from '../../container/index.js';
import { redisOf } from '../../redis/index.js';
import { AppPaths, findOptionalPackage } from '../../support/index.js';
import type { QueueSettings } from '../queue-section.js';
import { peekTask } from '../stored-task.js';
import { inBatches } from './batches.js';
import type { Claim, FailedRecord, NewTask, TaskStore } from './task-store.js';

const NEEDED_BY = 'The queue driver "redis"';

/** BullMQ's own limits on attempts and stalls are out of reach: the worker decides, alike for every store. */
const UNLIMITED = 2 ** 31 - 1;
const JOB_OPTIONS: Bull.JobsOptions = { attempts: UNLIMITED, backoff: { type: 'given' }, removeOnComplete: true };

/** A failure as BullMQ takes it. Its back-off strategy reads `wait`, where -1 means never. */
interface Failure extends Error {
  readonly wait: number;
}

/** One named queue. */
interface Line {
  readonly queue: Bull.Queue;
  /** Never started: it only fetches jobs when asked. */
  readonly worker: Bull.Worker;
  nextStallCheck: number;
}

/** A BullMQ queue for each name, all on the application's one Redis client, with its time-outs and reconnection. */
export class RedisStore implements TaskStore {
  readonly #redis: ReturnType<typeof redisOf>;
  readonly #loadLibrary: () => unknown;
  readonly #lease: number;
  /** The set of every queue's name, and the channel on which pushes are announced. */
  readonly #names: string;
  readonly #lines = new Map<string, Line>();
  readonly #senders = new Map<string, ReturnType<typeof inBatches>>();
  #turn = 0;

  constructor(container: Container, settings: QueueSettings) {
    this.#loadLibrary = findOptionalPackage('bullmq', NEEDED_BY, container.make(AppPaths).root);
    this.#redis = redisOf(container, NEEDED_BY);
    this.#lease = Math.ceil(settings.lease);
    this.#names = `${this.#redis.prefix}queues`;
    container.onClose(() =>
      Promise.all([...this.#lines.values()].flatMap(({ queue, worker }) => [queue.close(), worker.close(true)])),
    );
  }

  /** In batches, or the last of many thousand pushes would time out. Each is for one queue, which Redis takes or refuses whole. */
  add(task: NewTask): Promise<void> {
    const { queue: name } = task;
    let send = this.#senders.get(name);
    if (!send) this.#senders.set(name, (send = inBatches((tasks) => this.#addAll(name, tasks))));
    return send(task);
  }

  claim(queues: readonly string[] | undefined): Promise<Claim[]> {
    return this.#redis.run(async (client) => {
      for (const name of queues ?? this.#inTurn(await client.smembers(this.#names))) {
        const line = this.#line(client, name);
        if (performance.now() >= line.nextStallCheck) {
          await line.worker.getBackend().moveStalledJobsToWait();
          line.nextStallCheck = performance.now() + this.#stallInterval;
        }
        const token = randomUUID();
        const job = await line.worker.getNextJob(token, { block: false });
        if (job) return [this.#claimOf(line, job, token)];
      }
      return [];
    });
  }

  listen(callback: () => void): Promise<() => void> {
    return this.#redis.run(async (client) => {
      const subscriber = client.duplicate({ autoResubscribe: false });
      // Polling makes up for what is missed, and the main client reports an outage.
      subscriber
        .on('error', () => {})
        .on('message', callback)
        .on('ready', () => void subscriber.subscribe(this.#names).then(callback, () => {}));
      subscriber.connect().catch(() => {});
      return () => subscriber.disconnect();
    });
  }

  failed(): Promise<FailedRecord[]> {
    return this.#redis.run(async (client) => {
      const names = await client.smembers(this.#names);
      const jobs = await Promise.all(names.map((name) => this.#line(client, name).queue.getFailed()));
      // A job that is removed during the reading leaves a gap.
      return jobs
        .flat()
        .filter(Boolean)
        .map((job) => ({
          id: job.id!,
          queue: job.queueName,
          text: JSON.stringify(job.data),
          failures: job.attemptsMade,
          error: job.failedReason ?? '',
          failedAt: job.finishedOn ?? 0,
        }));
    });
  }

  retry(id: string): Promise<boolean> {
    return this.#withFailed(id, async (job, client) => {
      // The count of stalls, which BullMQ has no call to reset.
      await client.hdel(`${job.queueQualifiedName}:${id}`, 'stc');
      await job.retry('failed', { resetAttemptsMade: true, resetAttemptsStarted: true });
      this.#announce(client);
    });
  }

  forget(id: string): Promise<boolean> {
    return this.#withFailed(id, (job) => job.remove());
  }

  #addAll(name: string, tasks: readonly NewTask[]): Promise<void> {
    return this.#redis.run(async (client) => {
      await client.sadd(this.#names, name);
      await this.#line(client, name).queue.addBulk(tasks.map(jobOf));
      this.#announce(client);
    });
  }

  #withFailed(id: string, step: (job: Bull.Job, client: Redis) => Promise<void>): Promise<boolean> {
    return this.#redis.run(async (client) => {
      for (const name of await client.smembers(this.#names)) {
        const { queue } = this.#line(client, name);
        const job = (await queue.getJobState(id)) === 'failed' && (await queue.getJob(id));
        if (job) return step(job, client).then(() => true, unlessMoved);
      }
      return false;
    });
  }

  #claimOf({ queue }: Line, job: Bull.Job, token: string): Claim {
    const step = (work: () => Promise<unknown>): Promise<unknown> => this.#redis.run(() => work().catch(unlessMoved));
    return {
      id: job.id!,
      text: JSON.stringify(job.data),
      failures: job.attemptsMade,
      losses: job.stalledCounter,
      renew: async () => (await step(() => job.extendLock(token, this.#lease))) === 1,
      // The work is done even if the lease is lost. Only a job that another worker holds by now stays.
      complete: async () =>
        (await step(() => job.moveToCompleted(null, token, false))) === false && step(() => queue.remove(job.id!)),
      fail: (message, wait = -1) =>
        step(() => job.moveToFailed({ name: 'Error', message, wait } satisfies Failure as Error, token, false)),
      release: () => step(() => job.moveToWait(token)),
    };
  }

  get #stallInterval(): number {
    return Math.ceil(this.#lease / 4);
  }

  /** Starts at another queue each time, so that a long one holds up no other. */
  #inTurn(names: string[]): string[] {
    const first = this.#turn++ % names.length;
    return [...names.sort().slice(first), ...names.slice(0, first)];
  }

  #announce(client: Redis): void {
    client.publish(this.#names, '').catch(() => {});
  }

  #line(client: Redis, name: string): Line {
    const known = this.#lines.get(name);
    if (known) return known;
    const { Queue, Worker, createRedisBackend } = this.#loadLibrary() as typeof Bull;
    // BullMQ would wait for Redis without end before its first command, and never get over a failure of that command.
    const options = {
      connection: client,
      prefix: `${this.#redis.prefix}queue`,
      skipWaitingForReady: true,
      skipVersionCheck: true,
    };
    const workerOptions: Bull.WorkerOptions = {
      ...options,
      lockDuration: this.#lease,
      stalledInterval: this.#stallInterval,
      maxStalledCount: UNLIMITED,
      settings: { backoffStrategy: (_attempts, _type, failure) => (failure as Failure).wait },
    };
    const line: Line = {
      queue: new Queue(name, options).on('error', () => {}),
      // Without the two further connections that a worker opens to wait on.
      worker: new Worker(name, null, workerOptions, (_, given) => createRedisBackend(name, given)).on(
        'error',
        () => {},
      ),
      nextStallCheck: 0,
    };
    this.#lines.set(name, line);
    return line;
  }
}

function jobOf({ id, text, delay }: NewTask): { name: string; data: object; opts: Bull.JobsOptions } {
  const data = peekTask(text);
  return { name: String(data['name']), data, opts: { ...JOB_OPTIONS, jobId: id, delay } };
}

/** BullMQ's scripts answer with a negative code when a job is gone, in another state, or locked by someone else. */
function unlessMoved(error: unknown): false {
  if (Number((error as { code?: unknown }).code) < 0) return false;
  throw error;
}
