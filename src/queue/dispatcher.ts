import { appConfig, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import { AmbientTransactions } from '../database/index.js';
import { loggerOf } from '../log/index.js';
import { captureOrigin, PhenomineError, TaskHooks, type Place } from '../support/index.js';
import { attemptTask } from './attempt.js';
import { parseTask, serializeTask } from './stored-task.js';
import { storeOf } from './stores/store-choice.js';
import type { NewTask } from './stores/task-store.js';
import { taskIds } from './task-ids.js';
import { checkPushOptions, type PushOptions } from './task-options.js';
import { tasksOf } from './task-registry.js';
import { pushingRequest, TaskScope } from './task-scope.js';
import { isTask, nameOf, Task, type TaskClass } from './task.js';

/** Validates each push, and hands it to the store or, inside a transaction, makes it depend on the commit. */
class Dispatcher {
  /** Set by the queue's fake. It sees each valid push, and returns true to keep that push from the store. */
  interceptor:
    | ((type: TaskClass | undefined, task: NewTask, transactions: AmbientTransactions) => Promise<boolean>)
    | undefined;
  readonly #nextId = taskIds();

  constructor(private readonly container: Container) {}

  /** `builtIn` names a task of the framework's, which has no class until a worker loads it. */
  push(
    task: TaskClass | undefined,
    builtIn: string | undefined,
    payload: unknown,
    options: PushOptions,
  ): Promise<string> {
    const origin = captureOrigin();
    const place = (): Place => ({ origin: origin() });
    const transactions = new AmbientTransactions(this.container);
    return transactions.include('A task was pushed', async () => {
      const isClass = isTask(task);
      const name = isClass ? nameOf(task) : builtIn;
      if (name === undefined) throw notATask(place());
      checkPushOptions(options, isClass ? 'Queue.push()' : name, place);
      // Serialises before anything is awaited, since the caller may go on to change the payload.
      const text = serializeTask({ name, payload, attempts: options.attempts, ...this.#request() }, place);
      const queue = options.queue ?? (isClass ? task : Task).queue;
      const pushed = { id: this.#nextId(), queue, text, delay: Math.ceil(options.delay ?? 0) };
      if (isClass) await tasksOf(this.container).assertRegistered(task, place);
      if (transactions.isDryRun) return pushed.id;
      const isFaked = this.interceptor && (await this.interceptor(isClass ? task : undefined, pushed, transactions));
      if (!isFaked) await this.#deliver(pushed, transactions);
      return pushed.id;
    });
  }

  #request(): ReturnType<typeof pushingRequest> {
    const { requestId, origin } = pushingRequest();
    // The client controls the origin, so it is stored only without APP_URL, when route() uses it in the request too.
    return { requestId, origin: settingsOf(this.container, appConfig).url === '' ? origin : undefined };
  }

  async #deliver(task: NewTask, transactions: AmbientTransactions): Promise<void> {
    const store = await storeOf(this.container);
    if (!store) return transactions.afterCommit(() => this.#runNow(task));
    const notifyWorkers = (): void => this.container.make(TaskHooks).onQueued.forEach((listener) => listener());
    if (transactions.areAllOn(store.connection)) {
      await store.add(task);
      return transactions.afterCommit(notifyWorkers);
    }
    return transactions.afterCommit(() =>
      store.add(task).then(notifyWorkers, (error: unknown) => this.#logLostTask(task, error)),
    );
  }

  async #runNow({ id, text }: NewTask): Promise<void> {
    const task = parseTask(text);
    await attemptTask(await tasksOf(this.container).resolve(task.name), new TaskScope(this.container, id, task), 1);
  }

  #logLostTask({ id, text }: NewTask, error: unknown): void {
    const fields = { err: error, task: parseTask(text).name, taskId: id };
    loggerOf(this.container).error(fields, 'A transaction is committed, but a task pushed in it could not be queued.');
  }
}

function notATask(place: Place): PhenomineError {
  return new PhenomineError('E_TASK_CLASS', 'Queue.push() was not given a class that extends Task.', {
    at: [place],
    remedy: 'Pass the class itself, without `new`, and then its payload: Queue.push(SendReport, { id: 1 }).',
  });
}

export function dispatcherOf(container: Container): Dispatcher {
  return container.service(Dispatcher, () => new Dispatcher(container));
}

/** Pushes a task of the framework's own, which workers find in `TaskHooks.builtIn`. Returns its id. */
export function pushBuiltIn(
  container: Container,
  name: string,
  payload: unknown,
  options: PushOptions = {},
): Promise<string> {
  return dispatcherOf(container).push(undefined, name, payload, options);
}
