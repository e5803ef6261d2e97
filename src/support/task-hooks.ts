import type { Class } from './values.js';

/** The application's hooks into the queue. They are in `support/` so that registering one does not load the queue. */
export class TaskHooks {
  /** The framework's own tasks, by the name that they are stored under. */
  readonly builtIn = new Map<string, () => Promise<Class>>();
  /** Called when this process has queued a task. */
  readonly onQueued = new Set<() => void>();
}
