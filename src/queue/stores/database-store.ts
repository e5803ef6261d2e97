import { randomUUID } from 'node:crypto';
import type { Container } from '../../container/index.js';
import { InternalTable, type QueryBuilder } from '../../database/index.js';
import type { QueueSettings } from '../queue-config.js';
import type { Claim, FailedRecord, NewTask, TaskStore } from './task-store.js';

interface Row {
  id: string;
  queue: string;
  task: string;
  /** When the task is due. While a worker holds the task, this is when the lease ends. */
  available_at: number;
  /** The token of the claim that holds the task, or empty. */
  lease: string;
  failures: number;
  /** How many workers let their lease on the task expire. */
  losses: number;
  error: string | null;
  failed_at: number | null;
}

/**
 * `available_at` of a failed task. Not null, which PostgreSQL's index would sort at the other end than the query does.
 */
const NEVER = Number.MAX_SAFE_INTEGER;
const INITIAL_STATE = { lease: '', failures: 0, losses: 0, error: null, failed_at: null };

const idOf = ({ id }: Row): string => id;
/** A row that is due and still has a lease was taken by a worker that stopped renewing it. */
const hasExpiredLease = ({ lease }: Row): boolean => lease !== '';

/** Keeps each task in a row of a database table, until the task completes. */
export class DatabaseStore implements TaskStore {
  readonly connection: string;
  readonly #table: InternalTable<Row>;
  readonly #lease: number;
  /** The queues, with `undefined` for all, in which the last claim found a task. */
  readonly #busy = new Set<string | undefined>();

  constructor(container: Container, settings: QueueSettings) {
    this.#table = new InternalTable<Row>(container, {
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
      locksRows: true,
    });
    this.connection = this.#table.connectionName;
    this.#lease = Math.ceil(settings.lease);
  }

  add({ id, queue, text, delay }: NewTask): Promise<void> {
    return this.#table.runJoined((rows) =>
      rows.insert({ id, queue, task: text, available_at: Date.now() + delay, ...INITIAL_STATE }),
    );
  }

  async claim(queues: readonly string[] | undefined, count: number): Promise<Claim[]> {
    for (const queue of queues ?? [undefined]) {
      const due = (rows: QueryBuilder<Row>): QueryBuilder<Row> =>
        (queue === undefined ? rows : rows.where('queue', queue))
          .where('available_at', '<=', Date.now())
          .orderBy('available_at')
          .orderBy('id');
      // An idle worker only reads: a transaction would take SQLite's one write lock at every poll.
      const isWorthTrying =
        this.#busy.delete(queue) || (await this.#table.runIfPresent((rows) => due(rows).select('id').first()));
      if (!isWorthTrying) continue;
      const claims = await this.#table.transactIfPresent(async (rows) =>
        this.#take(rows, await due(rows.clone()).limit(count).lockForUpdate({ skipLocked: true }).get()),
      );
      if (!claims?.length) continue;
      this.#busy.add(queue);
      return claims;
    }
    return [];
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
    return this.#change(id, (row) =>
      row.whereNotNull('failed_at').update({ available_at: Date.now(), ...INITIAL_STATE }),
    );
  }

  forget(id: string): Promise<boolean> {
    return this.#change(id, (row) => row.whereNotNull('failed_at').delete());
  }

  async #take(rows: QueryBuilder<Row>, due: readonly Row[]): Promise<Claim[]> {
    if (due.length === 0) return [];
    const among = (chosen: readonly Row[]): QueryBuilder<Row> => rows.clone().whereIn('id', chosen.map(idOf));
    const lease = randomUUID();
    const lost = due.filter(hasExpiredLease);
    if (lost.length > 0) await among(lost).increment('losses');
    await among(due).update({ lease, available_at: Date.now() + this.#lease });
    return due.map((row) => this.#claimOf(row, lease));
  }

  /** `row` holds the values from before the claim. */
  #claimOf(row: Row, lease: string): Claim {
    const { id, task: text, failures } = row;
    const update = (changes: Partial<Row>): Promise<boolean> =>
      this.#change(id, (rows) => rows.where('lease', lease).update(changes));
    return {
      id,
      text,
      failures,
      losses: row.losses + Number(hasExpiredLease(row)),
      renew: () => update({ available_at: Date.now() + this.#lease }),
      // Deletes the row even if another worker holds it by now, since the work is done.
      complete: () => this.#change(id, (rows) => rows.delete()),
      fail: (error, wait) =>
        update({
          lease: '',
          failures: failures + 1,
          error,
          ...(wait === undefined
            ? { available_at: NEVER, failed_at: Date.now() }
            : { available_at: Date.now() + wait }),
        }),
      release: () => update({ lease: '', available_at: row.available_at }),
    };
  }

  async #change(id: string, statement: (row: QueryBuilder<Row>) => Promise<number>): Promise<boolean> {
    return (await this.#table.runIfPresent((rows) => statement(rows.where('id', id)))) === 1;
  }
}
