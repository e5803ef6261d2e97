import type { Class } from './values.js';

/** What the application gives the queue. It is here so that one that has no use for the queue need not load it. */
export class TaskHooks {
  /** The framework's own tasks, by the name that they are stored under. */
  readonly builtIn = new Map<string, () => Promise<Class>>();
  /** Called when this process has queued a task. */
  readonly onQueued = new Set<() => void>();
}
