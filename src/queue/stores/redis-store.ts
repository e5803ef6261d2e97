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

/** BullMQ's own limits on attempts and stalls are out of reach: the worker decides, alike for every store. */
const UNLIMITED = 2 ** 31 - 1;
const JOB_OPTIONS: Bull.JobsOptions = { attempts: UNLIMITED, backoff: { type: 'given' }, removeOnComplete: true };

const PAGE = 500;

type TakenJob = Pick<JobRecord, 'id' | 'text' | 'failures' | 'losses'>;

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

/** A BullMQ queue for each name, all on the application's one Redis connection, with its time-outs and reconnection. */
export class RedisStore implements TaskStore {
  readonly #redis: ReturnType<typeof redisOf>;
  readonly #loadLibrary: () => unknown;
  #loaded: typeof Bull | undefined;
  readonly #lease: number;
  /** The set of every queue's name, and the channel on which pushes are announced. */
  readonly #names: string;
  readonly #lines = new WeakMap<Redis, Map<string, Line>>();
  readonly #senders = new Map<string, ReturnType<typeof inBatches>>();
  #turn = 0;

  constructor(container: Container, settings: QueueSettings) {
    this.#loadLibrary = findOptionalPackage('bullmq', NEEDED_BY, container.make(AppPaths).root);
    this.#redis = redisOf(container, NEEDED_BY);
    this.#lease = Math.ceil(settings.lease);
    this.#names = `${this.#redis.prefix}queues`;
  }

  /** In batches, or the last of many thousand pushes would time out. Each is for one queue, which Redis takes or refuses whole. */
  add(task: NewTask): Promise<void> {
    const { queue: name } = task;
    let send = this.#senders.get(name);
    if (!send) this.#senders.set(name, (send = inBatches((tasks) => this.#addAll(name, tasks))));
    return send(task);
  }

  claim(queues: readonly string[] | undefined): Promise<Claim[]> {
    const token = randomUUID();
    let asked: string | undefined;
    return this.#redis.run(async (client) => {
      // Only a repeat has asked before. The answer that it lost may have held a job.
      const taken = asked && (await recoverJob(client, this.#line(client, asked).queue, token));
      if (taken) return [this.#claimOf(asked!, taken, token)];
      for (const name of queues ?? this.#inTurn(await this.#queueNames(client))) {
        const line = this.#line(client, name);
        if (performance.now() >= line.nextStallCheck) {
          await line.worker.getBackend().moveStalledJobsToWait();
          line.nextStallCheck = performance.now() + this.#stallInterval;
        }
        asked = name;
        const job = await takeJob(client, line, token);
        if (job) return [this.#claimOf(name, job, token)];
      }
      return [];
    });
  }

  listen(callback: () => void): () => void {
    return this.#redis.subscribe(this.#names, callback);
  }

  failed(): Promise<FailedRecord[]> {
    return this.#redis.run(async (client) => {
      const records: FailedRecord[] = [];
      for (const name of await this.#queueNames(client)) {
        const { queue } = this.#line(client, name);
        const ids = await queue.getRanges(['failed'], 0, -1);
        // In pages, or the last of very many would time out.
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
    return this.#withFailed(id, async (line, client) => {
      await clearStalls(client, line.queue, id);
      await this.#job(line, id).retry('failed', { resetAttemptsMade: true, resetAttemptsStarted: true });
      this.#announce(client);
    });
  }

  forget(id: string): Promise<boolean> {
    return this.#withFailed(id, (line) => this.#job(line, id).remove());
  }

  #addAll(name: string, tasks: readonly NewTask[]): Promise<void> {
    return this.#redis.run(async (client, isRepeat) => {
      const { queue } = this.#line(client, name);
      await client.sadd(this.#names, name);
      // BullMQ ignores an id only while it has that job, and a worker may have done and removed it by now.
      const added = isRepeat ? await recentJobIds(client, queue) : undefined;
      await queue.addBulk(tasks.filter(({ id }) => !added?.has(id)).map(jobOf));
      this.#announce(client);
    });
  }

  #withFailed(id: string, step: (line: Line, client: Redis) => Promise<void>): Promise<boolean> {
    // A repeat no longer finds the job that the first run has moved.
    let wasFound = false;
    return this.#redis.run(async (client) => {
      for (const name of await this.#queueNames(client)) {
        const line = this.#line(client, name);
        if ((await line.queue.getJobState(id)) !== 'failed') continue;
        wasFound = true;
        return step(line, client).then(() => true, unlessMoved);
      }
      return wasFound;
    });
  }

  #claimOf(name: string, { id, text, failures, losses }: TakenJob, token: string): Claim {
    const step = (work: (job: Bull.Job, line: Line) => Promise<unknown>): Promise<unknown> =>
      this.#redis.run((client) => {
        const line = this.#line(client, name);
        return work(this.#job(line, id), line).catch(unlessMoved);
      });
    return {
      id,
      text,
      failures,
      losses,
      renew: async () => (await step((job) => job.extendLock(token, this.#lease))) === 1,
      // The work is done even if the lease is lost. Only a job that another worker holds by now stays.
      complete: async () =>
        (await step((job) => job.moveToCompleted(null, token, false))) === false &&
        step((_, { queue }) => queue.remove(id)),
      fail: (message, wait = -1) =>
        step((job) => job.moveToFailed({ name: 'Error', message, wait } satisfies Failure as Error, token, false)),
      release: () => step((job) => job.moveToWait(token)),
    };
  }

  /** Stands for a stored job without reading it, so that neither its data nor its options can get in the way. */
  #job({ worker }: Line, id: string): Bull.Job {
    return new this.#library.Job(worker, '', undefined, JOB_OPTIONS, id);
  }

  /** Without what is no queue's name, which BullMQ would throw at. */
  async #queueNames(client: Redis): Promise<string[]> {
    return (await client.smembers(this.#names)).filter((name) => QUEUE_NAME.test(name));
  }

  get #library(): typeof Bull {
    this.#loaded ??= this.#loadLibrary() as typeof Bull;
    return this.#loaded;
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

  #linesOn(client: Redis): Map<string, Line> {
    const known = this.#lines.get(client);
    if (known) return known;
    const lines = new Map<string, Line>();
    this.#lines.set(client, lines);
    client.once('end', () => {
      for (const { queue, worker } of lines.values()) void Promise.allSettled([queue.close(), worker.close(true)]);
    });
    return lines;
  }

  #line(client: Redis, name: string): Line {
    const lines = this.#linesOn(client);
    const known = lines.get(name);
    if (known) return known;
    const { Queue, Worker, createRedisBackend } = this.#library;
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
    lines.set(name, line);
    return line;
  }
}

/** BullMQ locks a job before it reads it, and so throws at a damaged one that nobody could then fail or remove. */
async function takeJob(client: Redis, { queue, worker }: Line, token: string): Promise<TakenJob | undefined> {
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

/** BullMQ's scripts answer with a negative code when a job is gone, in another state, or locked by someone else. */
function unlessMoved(error: unknown): false {
  if (Number((error as { code?: unknown }).code) < 0) return false;
  throw error;
}
