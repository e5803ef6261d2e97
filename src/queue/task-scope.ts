import { setMaxListeners } from 'node:events';
import { currentScope, type Container, type RequestScope, type Scope } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import type { StoredTask } from './stored-task.js';

/** One attempt as facades see it. It stands in for the request that pushed the task, with services of its own. */
export class TaskScope implements Scope, RequestScope {
  readonly request = this;
  readonly id: string;
  readonly origin: string;
  readonly url = '';
  readonly instances = new Map<unknown, unknown>();
  readonly logged: object;
  readonly #controller = new AbortController();
  readonly timeOut: AbortSignal = this.#controller.signal;
  readonly #endings: (() => unknown)[] = [];

  constructor(
    readonly container: Container,
    readonly taskId: string,
    readonly task: StoredTask,
  ) {
    this.id = task.requestId ?? taskId;
    this.origin = task.origin ?? '';
    this.logged = { task: task.name, taskId, requestId: task.requestId };
    // Each open transaction listens.
    setMaxListeners(0, this.timeOut);
  }

  abort(reason: Error): void {
    this.#controller.abort(reason);
  }

  onEnd(callback: () => unknown): void {
    this.#endings.push(callback);
  }

  async end(): Promise<void> {
    for (const ending of this.#endings.splice(0)) {
      await Promise.resolve()
        .then(ending)
        .catch((error: unknown) => loggerOf(this.container).error({ err: error }, 'Tidying up after a task failed.'));
    }
  }
}

/** The request that the calling code serves, even by way of other tasks. */
export function pushingRequest(): Pick<StoredTask, 'requestId' | 'origin'> {
  const request = currentScope()?.request;
  const { requestId, origin } =
    request instanceof TaskScope ? request.task : { requestId: request?.id, origin: request?.origin };
  return { requestId, origin };
}
