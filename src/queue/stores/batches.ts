import type { NewTask } from './task-store.js';

const MAX_TASKS = 200;
const MAX_CHARACTERS = 4_000_000;

interface Waiting {
  readonly task: NewTask;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
  /** Whether an earlier batch has failed while this task waited. */
  hasSeenFailure?: boolean;
}

/**
 * Returns a function that sends a task. Tasks that arrive while a batch is being sent go together in the next batches.
 * A waiting task survives one failed batch, since a new connection may work, but is rejected at the second, so that no
 * caller sits through one time-out after another.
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
        const failed = Math.max(batch.length, waiting.findLastIndex(({ hasSeenFailure }) => hasSeenFailure) + 1);
        for (const { reject } of waiting.splice(0, failed)) reject(error);
        for (const each of waiting) each.hasSeenFailure = true;
      }
    }
  };
  return (task) =>
    new Promise((resolve, reject) => {
      waiting.push({ task, resolve, reject });
      if (waiting.length === 1) void flush();
    });
}

/** Limits a batch to what can be sent well within a Redis command's time-out. */
function nextBatch(waiting: readonly Waiting[]): NewTask[] {
  const batch: NewTask[] = [];
  let characters = 0;
  for (const { task } of waiting) {
    characters += task.text.length;
    batch.push(task);
    if (batch.length === MAX_TASKS || characters >= MAX_CHARACTERS) break;
  }
  return batch;
}
