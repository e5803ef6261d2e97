import { runInScope, type Container } from '../container/index.js';
import { Log } from '../log/index.js';
import { PhenomineError } from '../support/index.js';
import { attemptTask, timeoutOf, retryDelay } from './attempt.js';
import { failureText } from './failure-text.js';
import { parseTask } from './stored-task.js';
import type { Claim } from './stores/task-store.js';
import { tasksOf } from './task-registry.js';
import { TaskScope } from './task-scope.js';

/** After this many workers have died while they held a task, the task is blamed and fails. */
const MAX_LOSSES = 5;

/** The outcome of an attempt. `record` writes it to the store. */
export interface Outcome {
  readonly kind: 'completed' | 'retried' | 'failed';
  record(): Promise<unknown>;
}

/** Attempts a claimed task, and logs the outcome. `onStart` is called with the task's time-out. */
export async function runClaim(
  container: Container,
  claim: Claim,
  onStart: (timeout: number) => void,
): Promise<Outcome> {
  const attempt = claim.failures + 1;
  let scope: TaskScope | undefined;
  const failure = (error: unknown, wait?: number): Outcome => {
    runInScope(scope ?? { container, logFields: { taskId: claim.id } }, () => {
      if (wait === undefined) Log.error({ err: error, attempt }, 'Task failed, and is kept: phenomine queue:failed');
      else Log.warn({ err: error, attempt }, `Task failed, and is tried again in ${wait} ms`);
    });
    return { kind: wait === undefined ? 'failed' : 'retried', record: () => claim.fail(failureText(error), wait) };
  };

  let type;
  try {
    scope = new TaskScope(container, claim.id, parseTask(claim.text));
    if (claim.losses >= MAX_LOSSES) throw killsWorkerError(scope.task.name, claim.losses);
    type = await tasksOf(container).resolve(scope.task.name);
  } catch (error) {
    return failure(error);
  }

  const started = performance.now();
  onStart(timeoutOf(type, scope));
  try {
    await attemptTask(type, scope, attempt);
  } catch (error) {
    return failure(error, retryDelay(error, attempt, type, scope));
  }
  runInScope(scope, () => Log.info({ ms: Math.round(performance.now() - started) }, 'Task done'));
  return { kind: 'completed', record: () => claim.complete() };
}

function killsWorkerError(name: string, losses: number): PhenomineError {
  return new PhenomineError('E_TASK_KILLS_WORKER', `${losses} workers died or fell silent while they ran ${name}.`, {
    remedy: 'Look for a crash, too much memory, or code that blocks the process for longer than "queue.lease".',
  });
}
