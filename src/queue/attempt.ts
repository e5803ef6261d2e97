import { settingsOf } from '../config/index.js';
import { runInScope } from '../container/index.js';
import { PhenomineError } from '../support/index.js';
import { queueConfig } from './queue-config.js';
import type { TaskScope } from './task-scope.js';
import { PermanentTaskError, type TaskClass } from './task.js';

const MAX_BACKOFF = 3_600_000;

export function timeoutOf(type: TaskClass, { container }: TaskScope): number {
  return type.timeout ?? settingsOf(container, queueConfig).timeout;
}

/** Runs a task once. Rejects at the task's time-out, whether or not the task heeds its signal. */
export function attemptTask(type: TaskClass, scope: TaskScope, attempt: number): Promise<void> {
  const { container, taskId: id, task } = scope;
  const timeout = timeoutOf(type, scope);
  return runInScope(scope, async () => {
    let timer: NodeJS.Timeout | undefined;
    try {
      await new Promise((resolve, reject) => {
        timer = setTimeout(() => {
          const error = new PhenomineError('E_TASK_TIMEOUT', `${task.name} did not finish in ${timeout} ms.`, {
            remedy: 'If it needs longer, raise its static timeout.',
          });
          reject(error);
          scope.abort(error);
        }, timeout);
        const handling = container.make(type).handle(task.payload, { id, attempt, signal: scope.timeOut });
        Promise.resolve(handling).then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
      await scope.end();
    }
  });
}

/** Returns the milliseconds to wait after a failed attempt, or `undefined` if the task is not to be retried. */
export function retryDelay(error: unknown, attempt: number, type: TaskClass, scope: TaskScope): number | undefined {
  const settings = settingsOf(scope.container, queueConfig);
  const attempts = scope.task.attempts ?? type.attempts ?? settings.attempts;
  if (error instanceof PermanentTaskError || attempt >= attempts) return undefined;
  const backoff = type.backoff ?? settings.backoff;
  if (typeof backoff !== 'number') return Math.ceil(backoff[attempt - 1] ?? backoff.at(-1)!);
  const doubled = backoff * 2 ** Math.min(attempt - 1, 32);
  return Math.ceil(Math.min(doubled, Math.max(backoff, MAX_BACKOFF)));
}
