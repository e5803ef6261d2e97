import { EXTENDED_KEY, PhenomineError, type Class } from '../support/index.js';

/** What a task is told about the attempt that it is making. */
export interface TaskRun {
  /** The same in every attempt, so it can serve as an idempotency key. */
  readonly id: string;
  /** The number of this attempt, from 1. */
  readonly attempt: number;
  /** Aborted at the time-out. */
  readonly signal: AbortSignal;
}

declare const PAYLOAD: unique symbol;

/**
 * Work that a worker does later. Export it from a file under `app/tasks`.
 *
 * @example
 * export class SendReport extends Task<{ id: number }> {
 *   async handle({ id }: { id: number }): Promise<void> {}
 * }
 */
export abstract class Task<Payload = void> {
  /**
   * The name that the task is stored under, by default the class's. When you rename the class, set the old name here.
   */
  static taskName: string | undefined;
  /** The queue that the task is pushed to. */
  static queue: string = 'default';
  /** The maximum number of attempts, including the first. */
  static attempts: number | undefined;
  /** Milliseconds before the second attempt, doubled for each later one. Or a list, whose last wait repeats. */
  static backoff: number | readonly number[] | undefined;
  /** Milliseconds that one attempt may take. */
  static timeout: number | undefined;

  /** Only for types: `handle` may leave its parameters out. */
  declare readonly [PAYLOAD]?: Payload;

  /** Does the work. It may run more than once for one push. Throwing fails the attempt. */
  abstract handle(payload: Payload, run: TaskRun): unknown;
}

export type TaskClass<Payload = unknown> = Class<Task<Payload>> & Omit<typeof Task, 'prototype'>;

/** Throw this from a task when a retry cannot help. The task is kept as failed at once. */
export class PermanentTaskError extends PhenomineError {
  override name = 'PermanentTaskError';

  constructor(message: string, options: { cause?: unknown } = {}) {
    super('E_TASK_PERMANENT', message, options);
  }
}

const defined: TaskClass[] = [];

Object.defineProperty(Task, Symbol.for(EXTENDED_KEY), {
  value(this: TaskClass): void {
    defined.push(this);
  },
});

/** Every subclass that application code has defined, exported or not. */
export function definedTasks(): readonly TaskClass[] {
  return defined;
}

export function isTask(value: unknown): value is TaskClass {
  return typeof value === 'function' && value.prototype instanceof Task;
}

/** Returns the name that a task is stored under. A subclass does not inherit its parent's `taskName`. */
export function nameOf(task: TaskClass): string {
  return (Object.hasOwn(task, 'taskName') ? task.taskName : undefined) ?? task.name;
}
