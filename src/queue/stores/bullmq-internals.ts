// Holds all the code that depends on how BullMQ lays a job out in Redis: the fields of its hash, the key of its lock,
// and the stream of events. BullMQ has no call that reads a damaged job, resets the count of stalls, or finds a removed
// job.
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { isPlainObject, messageOf } from '../../support/index.js';
import type { FailedRecord } from './task-store.js';

export interface JobRecord extends Omit<FailedRecord, 'queue'> {
  readonly losses: number;
}

type Fields = Readonly<Record<string, string>>;

const isCount = (text: string): boolean => /^(0|[1-9]\d{0,14})$/.test(text);
const holdsObject = (text: string): boolean => isPlainObject(parsed(text));

/** A validator for each of BullMQ's own fields. A job works without any of them, so an invalid one can be deleted. */
const BOOKKEEPING: Readonly<Record<string, (text: string) => boolean>> = {
  opts: holdsObject,
  parent: holdsObject,
  progress: (text) => parsed(text) !== undefined,
  ats: isCount,
  atm: isCount,
  stc: isCount,
};

/** Reads a job, even if its fields are damaged. Returns `undefined` if the job is gone. */
export async function readJob(client: Redis, queue: Queue, id: string): Promise<JobRecord | undefined> {
  const fields = await fieldsOf(client, queue.toKey(id));
  return fields && Object.keys(fields).length === 0 ? undefined : recordOf(id, fields ?? {});
}

/** Finds the job that is locked with `token`, and repairs it so that BullMQ can move it. Its data stays as it is. */
export async function recoverJob(client: Redis, queue: Queue, token: string): Promise<JobRecord | undefined> {
  const active = await queue.getRanges(['active'], 0, -1);
  const locks = active.length === 0 ? [] : await client.mget(active.map((id) => `${queue.toKey(id)}:lock`));
  const id = active[locks.indexOf(token)];
  if (id === undefined) return undefined;
  const key = queue.toKey(id);
  const fields = await fieldsOf(client, key);
  if (!fields) await client.multi().rename(key, `${key}:damaged`).hset(key, 'data', '').exec();
  for (const [name, isValid] of Object.entries(BOOKKEEPING)) {
    const value = fields?.[name];
    if (value !== undefined && !isValid(value)) await client.hdel(key, name);
  }
  return recordOf(id, fields ?? {});
}

/** Returns the job ids in the queue's last few thousand events, including jobs that are done and removed. */
export async function recentJobIds(client: Redis, queue: Queue): Promise<Set<string | undefined>> {
  const events = await client.xrange(queue.toKey('events'), '-', '+');
  return new Set(events.map(([, fields]) => fields[fields.indexOf('jobId') + 1]));
}

export async function clearStalls(client: Redis, queue: Queue, id: string): Promise<void> {
  await client.hdel(queue.toKey(id), 'stc');
}

/** Returns `undefined` if the key is not a hash. */
function fieldsOf(client: Redis, key: string): Promise<Fields | undefined> {
  return client.hgetall(key).catch((error: unknown) => {
    if (messageOf(error).startsWith('WRONGTYPE')) return undefined;
    throw error;
  });
}

function recordOf(id: string, { data = '', atm, stc, failedReason = '', finishedOn }: Fields): JobRecord {
  const count = (text = ''): number => (isCount(text) ? Number(text) : 0);
  return { id, text: data, failures: count(atm), losses: count(stc), error: failedReason, failedAt: count(finishedOn) };
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
