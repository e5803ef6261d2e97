import type { NewTask } from './task-store.js';

const MOST_TASKS = 200;
const MOST_CHARACTERS = 4_000_000;

interface Waiting {
  readonly task: NewTask;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/**
 * Gives a function that sends a task. Those that come while a batch is under way go together in the next ones. A failure
 * is that of all who wait, so that nobody waits out one time-out after another.
 */
export function inBatches(send: (tasks: NewTask[]) => Promise<void>): (task: NewTask) => Promise<void> {
  const waiting: Waiting[] = [];
  const flush = async (): Promise<void> => {
    try {
      while (waiting.length > 0) {
        const batch = nextBatch(waiting);
        await send(batch);
        for (const { resolve } of waiting.splice(0, batch.length)) resolve();
      }
    } catch (error) {
      for (const { reject } of waiting.splice(0)) reject(error);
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
