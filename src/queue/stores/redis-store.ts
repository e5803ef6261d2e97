import { randomUUID } from 'node:crypto';
import type * as Bull from 'bullmq';
import type { Redis } from 'ioredis';
import type { Container } from '../../container/index.js';
import { redisOf } from '../../redis/index.js';
import { AppPaths, findOptionalPackage, QUEUE_NAME } from '../../support/index.js';
import type { QueueSettings } from '../queue-config.js';
import { peekTask } from '../stored-task.js';
import { inBatches } from './batches.js';
import { clearStalls, readJob, recentJobIds, recoverJob, type JobRecord } from './bullmq-internals.js';
import type { Claim, FailedRecord, NewTask, TaskStore } from './task-store.js';

const NEEDED_BY = 'The queue driver "redis"';

/** Disables BullMQ's own limits on attempts and stalls. Our worker applies the limits, alike for every store. */
const UNLIMITED = 2 ** 31 - 1;
const JOB_OPTIONS: Bull.JobsOptions = { attempts: UNLIMITED, backoff: { type: 'given' }, removeOnComplete: true };

const PAGE = 500;

type TakenJob = Pick<JobRecord, 'id' | 'text' | 'failures' | 'losses'>;

/** The error that is passed to BullMQ. The back-off strategy reads `wait`, where -1 means no retry. */
interface Failure extends Error {
  readonly wait: number;
}

/** The BullMQ objects for one named queue. */
interface NamedQueue {
  readonly queue: Bull.Queue;
  /** This worker is never started: it only fetches jobs when asked. */
  readonly worker: Bull.Worker;
  nextStallCheck: number;
}

/** Keeps tasks in BullMQ queues. They share the application's Redis connection, with its time-outs and reconnection. */
export class RedisStore implements TaskStore {
  readonly #redis: ReturnType<typeof redisOf>;
  readonly #loadLibrary: () => unknown;
  #loaded: typeof Bull | undefined;
  readonly #lease: number;
  /** The key of the set of queue names. It also names the channel on which pushes are published. */
  readonly #namesKey: string;
  readonly #queuesByClient = new WeakMap<Redis, Map<string, NamedQueue>>();
  readonly #senders = new Map<string, ReturnType<typeof inBatches>>();
  #turn = 0;

  constructor(container: Container, settings: QueueSettings) {
    this.#loadLibrary = findOptionalPackage('bullmq', NEEDED_BY, container.make(AppPaths).root);
    this.#redis = redisOf(container, NEEDED_BY);
    this.#lease = Math.ceil(settings.lease);
    this.#namesKey = `${this.#redis.prefix}queues`;
  }

  /**
   * Sends in batches, or the last of many thousand pushes would time out. Each batch is for one queue, so that Redis
   * accepts or refuses it whole.
   */
  add(task: NewTask): Promise<void> {
    const { queue: name } = task;
    let send = this.#senders.get(name);
    if (!send) {
      send = inBatches((tasks) => this.#addAll(name, tasks));
      this.#senders.set(name, send);
    }
    return send(task);
  }

  claim(queues: readonly string[] | undefined): Promise<Claim[]> {
    const token = randomUUID();
    let lastQueue: string | undefined;
    return this.#redis.run(async (client) => {
      // `lastQueue` is set only when `run` retries this callback. The reply that was lost may have held a job.
      const taken = lastQueue && (await recoverJob(client, this.#namedQueue(client, lastQueue).queue, token));
      if (taken) return [this.#claimOf(lastQueue!, taken, token)];
      for (const name of queues ?? this.#roundRobin(await this.#queueNames(client))) {
        const named = this.#namedQueue(client, name);
        if (performance.now() >= named.nextStallCheck) {
          await named.worker.getBackend().moveStalledJobsToWait();
          named.nextStallCheck = performance.now() + this.#stallInterval;
        }
        lastQueue = name;
        const job = await takeJob(client, named, token);
        if (job) return [this.#claimOf(name, job, token)];
      }
      return [];
    });
  }

  listen(callback: () => void): () => void {
    return this.#redis.subscribe(this.#namesKey, callback);
  }

  failed(): Promise<FailedRecord[]> {
    return this.#redis.run(async (client) => {
      const records: FailedRecord[] = [];
      for (const name of await this.#queueNames(client)) {
        const { queue } = this.#namedQueue(client, name);
        const ids = await queue.getRanges(['failed'], 0, -1);
        // Reads in pages, or the last of very many reads would time out.
        for (let start = 0; start < ids.length; start += PAGE) {
          const jobs = await Promise.all(ids.slice(start, start + PAGE).map((id) => readJob(client, queue, id)));
          // A job that is removed during the reading leaves a gap.
          for (const job of jobs) if (job) records.push({ ...job, queue: name });
        }
      }
      return records;
    });
  }

  retry(id: string): Promise<boolean> {
    return this.#withFailed(id, async (named, client) => {
      await clearStalls(client, named.queue, id);
      await this.#job(named, id).retry('failed', { resetAttemptsMade: true, resetAttemptsStarted: true });
      this.#notifyWorkers(client);
    });
  }

  forget(id: string): Promise<boolean> {
    return this.#withFailed(id, (named) => this.#job(named, id).remove());
  }

  #addAll(name: string, tasks: readonly NewTask[]): Promise<void> {
    return this.#redis.run(async (client, isRepeat) => {
      const { queue } = this.#namedQueue(client, name);
      await client.sadd(this.#namesKey, name);
      // BullMQ ignores a duplicate id only while it has that job, and a worker may have completed and removed it by
      // now.
      const added = isRepeat ? await recentJobIds(client, queue) : undefined;
      await queue.addBulk(tasks.filter(({ id }) => !added?.has(id)).map(jobOf));
      this.#notifyWorkers(client);
    });
  }

  #withFailed(id: string, step: (named: NamedQueue, client: Redis) => Promise<void>): Promise<boolean> {
    // If `run` retries the callback, the retry does not find a job that the first try has moved.
    let wasFound = false;
    return this.#redis.run(async (client) => {
      for (const name of await this.#queueNames(client)) {
        const named = this.#namedQueue(client, name);
        if ((await named.queue.getJobState(id)) !== 'failed') continue;
        wasFound = true;
        return step(named, client).then(() => true, falseIfMoved);
      }
      return wasFound;
    });
  }

  #claimOf(name: string, { id, text, failures, losses }: TakenJob, token: string): Claim {
    const step = (work: (job: Bull.Job, named: NamedQueue) => Promise<unknown>): Promise<unknown> =>
      this.#redis.run((client) => {
        const named = this.#namedQueue(client, name);
        return work(this.#job(named, id), named).catch(falseIfMoved);
      });
    return {
      id,
      text,
      failures,
      losses,
      renew: async () => (await step((job) => job.extendLock(token, this.#lease))) === 1,
      // The work is done even if the lease was lost, so the job is removed, unless another worker holds it by now.
      complete: async () =>
        (await step((job) => job.moveToCompleted(null, token, false))) === false &&
        step((_, { queue }) => queue.remove(id)),
      fail: (message, wait = -1) =>
        step((job) => job.moveToFailed({ name: 'Error', message, wait } satisfies Failure as Error, token, false)),
      release: () => step((job) => job.moveToWait(token)),
    };
  }

  /** Makes a handle to a stored job without reading it, so that damaged data or options cannot throw. */
  #job({ worker }: NamedQueue, id: string): Bull.Job {
    return new this.#library.Job(worker, '', undefined, JOB_OPTIONS, id);
  }

  /** Leaves out invalid names, at which BullMQ would throw. */
  async #queueNames(client: Redis): Promise<string[]> {
    return (await client.smembers(this.#namesKey)).filter((name) => QUEUE_NAME.test(name));
  }

  get #library(): typeof Bull {
    this.#loaded ??= this.#loadLibrary() as typeof Bull;
    return this.#loaded;
  }

  get #stallInterval(): number {
    return Math.ceil(this.#lease / 4);
  }

  /** Rotates the names at each call, so that a long queue does not starve the others. */
  #roundRobin(names: string[]): string[] {
    const first = this.#turn % names.length;
    this.#turn++;
    return [...names.sort().slice(first), ...names.slice(0, first)];
  }

  #notifyWorkers(client: Redis): void {
    client.publish(this.#namesKey, '').catch(() => {});
  }

  #queuesOn(client: Redis): Map<string, NamedQueue> {
    const known = this.#queuesByClient.get(client);
    if (known) return known;
    const byName = new Map<string, NamedQueue>();
    this.#queuesByClient.set(client, byName);
    client.once('end', () => {
      for (const { queue, worker } of byName.values()) void Promise.allSettled([queue.close(), worker.close(true)]);
    });
    return byName;
  }

  #namedQueue(client: Redis, name: string): NamedQueue {
    const byName = this.#queuesOn(client);
    const known = byName.get(name);
    if (known) return known;
    const { Queue, Worker, createRedisBackend } = this.#library;
    // Without the two `skip` options, BullMQ would wait for Redis for ever before its first command, and never recover
    // from a failure of that command.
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
    const named: NamedQueue = {
      queue: new Queue(name, options).on('error', () => {}),
      // This backend avoids the two extra connections that a BullMQ worker opens for blocking commands.
      worker: new Worker(name, null, workerOptions, (_, given) => createRedisBackend(name, given)).on(
        'error',
        () => {},
      ),
      nextStallCheck: 0,
    };
    byName.set(name, named);
    return named;
  }
}

/** BullMQ locks a job before it parses it. A damaged job is recovered here, or nobody could fail or remove it. */
async function takeJob(client: Redis, { queue, worker }: NamedQueue, token: string): Promise<TakenJob | undefined> {
  let job: Bull.Job | undefined;
  try {
    job = await worker.getNextJob(token, { block: false });
  } catch (error) {
    const mayBeDamage = ['SyntaxError', 'TypeError', 'ReplyError'].includes((error as Error).name);
    const recovered = mayBeDamage && (await recoverJob(client, queue, token));
    if (!recovered) throw error;
    return recovered;
  }
  if (!job) return undefined;
  const { id, data, attemptsMade: failures, stalledCounter: losses } = job;
  if (Number.isNaN(failures + losses) || job.parent) return recoverJob(client, queue, token);
  return { id: id!, text: JSON.stringify(data), failures, losses };
}

function jobOf({ id, text, delay }: NewTask): { name: string; data: object; opts: Bull.JobsOptions } {
  const data = peekTask(text);
  return { name: String(data['name']), data, opts: { ...JOB_OPTIONS, jobId: id, delay } };
}

/** BullMQ's scripts return a negative code when a job is gone, in another state, or locked by another worker. */
function falseIfMoved(error: unknown): false {
  if (Number((error as { code?: unknown }).code) < 0) return false;
  throw error;
}
