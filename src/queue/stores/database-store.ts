import { randomUUID } from 'node:crypto';
import type { Container } from '../../container/index.js';
import { OwnTable, type QueryBuilder } from '../../database/index.js';
import type { QueueSettings } from '../queue-section.js';
import type { Claim, FailedRecord, NewTask, TaskStore } from './task-store.js';

interface Row {
  id: string;
  queue: string;
  task: string;
  /** When it is due. While a worker holds it, that is when the lease ends. */
  available_at: number;
  /** Empty unless a worker has taken it. */
  lease: string;
  failures: number;
  losses: number;
  error: string | null;
  failed_at: number | null;
}

type Candidate = Pick<Row, 'id' | 'lease' | 'losses'>;

/** When a failed task is due. Not null, which PostgreSQL's index would sort at the other end than the query does. */
const NEVER = Number.MAX_SAFE_INTEGER;
const UNTRIED = { lease: '', failures: 0, losses: 0, error: null, failed_at: null };
/** Enough that a worker that others beat to the first few need not ask again. */
const CANDIDATES = 8;

/**
 * A row for each task, until it completes. Workers change one row at a time, by its key, on condition that it is as they
 * saw it. A locking read would lock the gaps of the index on MySQL, where it deadlocks with the transactions that push,
 * and on SQLite would take the write lock at every poll.
 */
export class DatabaseStore implements TaskStore {
  readonly connection: string;
  readonly #table: OwnTable<Row>;
  readonly #lease: number;

  constructor(container: Container, settings: QueueSettings) {
    this.#table = new OwnTable<Row>(container, {
      connection: settings.connection || undefined,
      name: settings.table,
      setting: 'queue.table',
      columns: {
        id: (table, name) => table.string(name, 36).primaryKey(),
        queue: (table, name) => table.string(name, 64),
        task: (table, name) => table.text(name),
        available_at: (table, name) => table.bigInteger(name),
        lease: (table, name) => table.string(name, 36),
        failures: (table, name) => table.integer(name),
        losses: (table, name) => table.integer(name),
        error: (table, name) => table.text(name).nullable(),
        failed_at: (table, name) => table.bigInteger(name).nullable(),
      },
      indexes: [
        ['available_at', 'id'],
        ['queue', 'available_at', 'id'],
      ],
    });
    this.connection = this.#table.connectionName;
    this.#lease = Math.ceil(settings.lease);
  }

  add({ id, queue, text, delay }: NewTask): Promise<void> {
    return this.#table.runJoined((rows) =>
      rows.insert({ id, queue, task: text, available_at: Date.now() + delay, ...UNTRIED }),
    );
  }

  async claim(queues: readonly string[] | undefined, held: ReadonlyMap<string, unknown>): Promise<Claim | undefined> {
    for (const queue of queues ?? [undefined]) {
      for (let due; (due = await this.#due(queue, held)).length > 0;) {
        for (const candidate of due) {
          const claim = await this.#take(candidate);
          if (claim) return claim;
        }
      }
    }
    return undefined;
  }

  async failed(): Promise<FailedRecord[]> {
    const failed = await this.#table.runIfPresent((rows) => rows.where('available_at', NEVER).get());
    return (failed ?? []).map(({ id, queue, task, failures, error, failed_at }) => ({
      id,
      queue,
      text: task,
      failures,
      error: error ?? '',
      failedAt: failed_at ?? 0,
    }));
  }

  retry(id: string): Promise<boolean> {
    return this.#change(id, (row) => row.whereNotNull('failed_at').update({ available_at: Date.now(), ...UNTRIED }));
  }

  forget(id: string): Promise<boolean> {
    return this.#change(id, (row) => row.whereNotNull('failed_at').delete());
  }

  async #due(queue: string | undefined, held: ReadonlyMap<string, unknown>): Promise<Candidate[]> {
    const due = await this.#table.runIfPresent((rows) =>
      (queue === undefined ? rows : rows.where('queue', queue))
        .where('available_at', '<=', Date.now())
        .orderBy('available_at')
        .orderBy('id')
        .limit(CANDIDATES)
        .select('id', 'lease', 'losses')
        .get(),
    );
    // A process that was held up for longer than the lease must not take its own tasks for a dead worker's.
    return (due ?? []).filter(({ id }) => !held.has(id));
  }

  async #take({ id, lease: before, losses }: Candidate): Promise<Claim | undefined> {
    const lease = randomUUID();
    const until = (): number => Date.now() + this.#lease;
    const isTaken = await this.#change(id, (row) =>
      row
        .where('lease', before)
        .where('available_at', '<=', Date.now())
        .update({ lease, available_at: until(), ...(before !== '' && { losses: losses + 1 }) }),
    );
    const taken = isTaken && (await this.#table.runIfPresent((rows) => rows.where('id', id).first()));
    if (!taken || taken.lease !== lease) return undefined;

    const update = (changes: Partial<Row>): Promise<boolean> =>
      this.#change(id, (row) => row.where('lease', lease).update(changes));
    return {
      id,
      text: taken.task,
      failures: taken.failures,
      losses: taken.losses,
      renew: () => update({ available_at: until() }),
      // Whoever holds it by now: the work is done.
      complete: () => this.#change(id, (row) => row.delete()),
      fail: (error, wait) =>
        update({
          lease: '',
          failures: taken.failures + 1,
          error,
          ...(wait === undefined
            ? { available_at: NEVER, failed_at: Date.now() }
            : { available_at: Date.now() + wait }),
        }),
      release: () => update({ lease: '', available_at: taken.available_at - this.#lease }),
    };
  }

  async #change(id: string, statement: (row: QueryBuilder<Row>) => Promise<number>): Promise<boolean> {
    return (await this.#table.runIfPresent((rows) => statement(rows.where('id', id)))) === 1;
  }
}
