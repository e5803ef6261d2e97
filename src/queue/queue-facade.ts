import { currentContainer } from '../container/index.js';
import { captureOrigin } from '../support/index.js';
import { dispatcherOf } from './dispatcher.js';
import { queueFakes, type QueueFakes } from './queue-fake.js';
import { storeOf } from './stores/store-choice.js';
import { checkOptions, type PushOptions } from './task-options.js';
import type { TaskClass } from './task.js';
import { Worker, type WorkOptions, type WorkTally } from './worker.js';

type PushArguments<Payload> = undefined extends Payload
  ? [payload?: Payload, options?: PushOptions]
  : [payload: Payload, options?: PushOptions];

const queueing = {
  /**
   * Queues a task, and returns its id. In a transaction, the task is queued only if the transaction commits.
   *
   * @example await Queue.push(SendReport, { id: 1 }, { delay: 60_000 })
   */
  push<Payload>(
    task: TaskClass<Payload>,
    ...[payload, options = {}]: PushArguments<NoInfer<Payload>>
  ): Promise<string> {
    return dispatcherOf(currentContainer()).push(task, undefined, payload, options);
  },

  /** Runs tasks in this process until none is due, for scripts and tests. */
  async drain(options: WorkOptions = {}): Promise<WorkTally> {
    const origin = captureOrigin();
    checkOptions(options, ['queues', 'concurrency'], 'Queue.drain()', () => ({ origin: origin() }));
    const container = currentContainer();
    const store = await storeOf(container);
    if (!store) return { completed: 0, retried: 0, failed: 0 };
    return new Worker(container, store, { ...options, untilEmpty: true }).run();
  },
};

/** The application's queue. */
export const Queue: typeof queueing & QueueFakes = { ...queueing, ...queueFakes };
