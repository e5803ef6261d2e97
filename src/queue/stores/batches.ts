import type { NewTask } from './task-store.js';

const MOST_TASKS = 200;
const MOST_CHARACTERS = 4_000_000;

interface Waiting {
  readonly task: NewTask;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
  /** Whether a batch before it has failed. */
  isLate?: boolean;
}

/**
 * Returns a function that sends a task. Those that come while a batch is under way go together in the next ones. They
 * outlast one failure, which a new connection may mend, but not two, so that nobody waits out one time-out after another.
 */
export function inBatches(send: (tasks: NewTask[]) => Promise<void>): (task: NewTask) => Promise<void> {
  const waiting: Waiting[] = [];
  const flush = async (): Promise<void> => {
    while (waiting.length > 0) {
      const batch = nextBatch(waiting);
      try {
        await send(batch);
        for (const { resolve } of waiting.splice(0, batch.length)) resolve();
      } catch (error) {
        const failed = Math.max(batch.length, waiting.findLastIndex(({ isLate }) => isLate) + 1);
        for (const { reject } of waiting.splice(0, failed)) reject(error);
        for (const each of waiting) each.isLate = true;
      }
    }
  };
  return (task) =>
    new Promise((resolve, reject) => {
      if (waiting.push({ task, resolve, reject }) === 1) void flush();
    });
}

/** No more than can be sent well within a command's time-out. */
function nextBatch(waiting: readonly Waiting[]): NewTask[] {
  const batch: NewTask[] = [];
  let characters = 0;
  for (const { task } of waiting) {
    characters += task.text.length;
    if (batch.push(task) === MOST_TASKS || characters >= MOST_CHARACTERS) break;
  }
  return batch;
}
