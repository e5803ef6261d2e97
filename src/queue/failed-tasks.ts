import { peekTask } from './stored-task.js';
import type { TaskStore } from './stores/task-store.js';

export interface FailedTask {
  readonly id: string;
  /** The task's name. Like `payload`, it is null if the stored task cannot be read. */
  readonly task: string | null;
  readonly queue: string;
  readonly payload: unknown;
  readonly attempts: number;
  readonly error: string;
  readonly failedAt: string;
  readonly requestId: string | null;
}

const textOrNull = (value: unknown): string | null => (typeof value === 'string' ? value : null);

/** Returns the tasks that are kept as failed, the earliest failure first. */
export async function failedTasks(store: TaskStore): Promise<FailedTask[]> {
  const records = (await store.failed()).sort((a, b) => a.failedAt - b.failedAt || (a.id < b.id ? -1 : 1));
  return records.map(({ id, queue, text, failures, error, failedAt }) => {
    const { name, payload = null, requestId } = peekTask(text);
    return {
      id,
      task: textOrNull(name),
      queue,
      payload,
      attempts: failures,
      error,
      failedAt: new Date(new Date(failedAt).getTime() || 0).toISOString(),
      requestId: textOrNull(requestId),
    };
  });
}
