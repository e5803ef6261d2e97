import type { Container } from '../container/index.js';
import { AppPaths, classPlace, PhenomineError, TaskHooks, type Place } from '../support/index.js';
import { scanTasks, type FoundTask } from './task-scanner.js';
import { nameOf, type TaskClass } from './task.js';

/** An application's tasks, by the name that they are stored under. The folders are scanned on first use. */
class TaskRegistry {
  #found: Promise<ReadonlyMap<string, FoundTask>> | undefined;
  readonly #loaded = new Map<string, TaskClass>();

  constructor(private readonly container: Container) {}

  scan(): Promise<ReadonlyMap<string, FoundTask>> {
    this.#found ??= scanTasks(this.container, this.container.make(AppPaths).allCode('tasks'));
    return this.#found;
  }

  /** A worker loads every class at its start, since a later import might fail, or come from a newer build. */
  async loadAll(): Promise<void> {
    for (const name of (await this.scan()).keys()) await this.resolve(name);
  }

  async resolve(name: string): Promise<TaskClass> {
    const known = this.#loaded.get(name);
    if (known) return known;
    const builtIn = this.container.make(TaskHooks).builtIn.get(name);
    const task = (builtIn ? await builtIn() : await (await this.scan()).get(name)?.load()) as TaskClass | undefined;
    if (!task) {
      throw new PhenomineError('E_UNKNOWN_TASK', `No task is named ${JSON.stringify(name)}.`, {
        remedy: 'If its class was renamed, set its static taskName to this name. Then run `phenomine queue:retry`.',
      });
    }
    this.#loaded.set(name, task);
    return task;
  }

  /** Throws if a worker would not find this class by its name. */
  async assertRegistered(task: TaskClass, pushedAt: () => Place): Promise<void> {
    if ((await this.scan()).get(nameOf(task))?.is(task)) return;
    throw new PhenomineError('E_UNKNOWN_TASK', `No worker could find ${task.name || 'this task'}.`, {
      at: [pushedAt(), classPlace(task)],
      remedy: `Export it from a file under ${this.container.make(AppPaths).folders.tasks}, or under a module's tasks.`,
    });
  }
}

export function tasksOf(container: Container): TaskRegistry {
  return container.service(TaskRegistry, () => new TaskRegistry(container));
}
