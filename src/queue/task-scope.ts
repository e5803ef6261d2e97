import { setMaxListeners } from 'node:events';
import { currentScope, type Container, type RequestScope, type Scope } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import type { StoredTask } from './stored-task.js';

/**
 * The scope of one attempt. It stands in for the request that pushed the task, with its own request-scoped services.
 */
export class TaskScope implements Scope, RequestScope {
  readonly request = this;
  readonly id: string;
  readonly origin: string;
  readonly url = '';
  readonly instances = new Map<unknown, unknown>();
  readonly logFields: object;
  readonly #controller = new AbortController();
  readonly timeOut: AbortSignal = this.#controller.signal;
  readonly #endCallbacks: (() => unknown)[] = [];

  constructor(
    readonly container: Container,
    readonly taskId: string,
    readonly task: StoredTask,
  ) {
    this.id = task.requestId ?? taskId;
    this.origin = task.origin ?? '';
    this.logFields = { task: task.name, taskId, requestId: task.requestId };
    // Each open transaction adds a listener, so there may be more than Node's default limit.
    setMaxListeners(0, this.timeOut);
  }

  abort(reason: Error): void {
    this.#controller.abort(reason);
  }

  onEnd(callback: () => unknown): void {
    this.#endCallbacks.push(callback);
  }

  async end(): Promise<void> {
    for (const callback of this.#endCallbacks.splice(0)) {
      await Promise.resolve()
        .then(callback)
        .catch((error: unknown) => loggerOf(this.container).error({ err: error }, 'Tidying up after a task failed.'));
    }
  }
}

/** Returns the id and origin of the current request or, inside a task, of the request that led to that task. */
export function pushingRequest(): Pick<StoredTask, 'requestId' | 'origin'> {
  const request = currentScope()?.request;
  const { requestId, origin } =
    request instanceof TaskScope ? request.task : { requestId: request?.id, origin: request?.origin };
  return { requestId, origin };
}
