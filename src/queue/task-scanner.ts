import { relative, sep } from 'node:path';
import { Scanner, type ClassKind } from '../compiler/index.js';
import { currentContainer, type Container } from '../container/index.js';
import {
  AppPaths,
  classOrigin,
  classPlace,
  isAbstract,
  ErrorCollector,
  PhenomineError,
  type Place,
} from '../support/index.js';
import { checkValues } from './task-options.js';
import { definedTasks, isTask, nameOf, type TaskClass } from './task.js';

/** A task that workers can run. In a build, its class is loaded only by `load`. */
export interface FoundTask {
  readonly place: Place;
  is(task: TaskClass): boolean;
  load(): Promise<TaskClass>;
}

interface TaskFacts {
  readonly name: string;
  readonly className: string;
  /** Relative to the application's root. */
  readonly file: string;
}

const TASKS: ClassKind<TaskFacts> = {
  name: 'tasks',
  includes: isTask,
  factsOf: (task) => factsOf(task as TaskClass, currentContainer().make(AppPaths).root),
};

function factsOf(task: TaskClass, root: string): TaskFacts {
  const file = relative(root, classOrigin(task)?.file ?? root).replaceAll(sep, '/');
  return { name: nameOf(task), className: task.name, file };
}

/** The exported tasks of some folders, by name. Rejects with every mistake in them. */
export async function scanTasks(container: Container, folders: readonly string[]): Promise<Map<string, FoundTask>> {
  const { root } = container.make(AppPaths);
  const errors = new ErrorCollector();
  const found = new Map<string, FoundTask>();
  const exported = new Set<TaskClass>();
  const readWhole: string[] = [];
  const add = (name: string, task: FoundTask): void => {
    const other = found.get(name);
    if (other) errors.add(duplicate(name, [other.place, task.place]));
    else found.set(name, task);
  };

  for (const folder of folders) {
    const { loaded, deferred, isComplete } = await container.make(Scanner).scan(TASKS, folder, errors);
    for (const task of loaded) exported.add(task as TaskClass);
    for (const each of deferred) {
      const { name, className, file } = each.facts;
      add(name, {
        place: { origin: undefined, label: `${file}  ${className}` },
        is: (task) => task.name === className && factsOf(task, root).file === file,
        load: () => each.load() as Promise<TaskClass>,
      });
    }
    if (isComplete) readWhole.push(folder);
  }
  for (const task of exported) {
    errors.attempt(() => checkTask(task, container));
    add(nameOf(task), { place: classPlace(task), is: (other) => other === task, load: async () => task });
  }
  for (const task of definedTasks()) if (isForgotten(task, exported, readWhole)) errors.add(unexported(task));
  errors.throwIfAny();
  return found;
}

function checkTask(task: TaskClass, container: Container): void {
  const place = (): Place => classPlace(task);
  const refuse = (summary: string, remedy: string): never => {
    throw new PhenomineError('E_TASK_CLASS', summary, { at: [place()], remedy });
  };
  const name: unknown = nameOf(task);
  // The second and third are what a class without a name is called once compiled.
  if (typeof name !== 'string' || ['', 'default', '_class'].includes(name))
    refuse('This task has no name to be stored under.', 'Name the class, or set its static taskName to some text.');
  if (nameOf(task).startsWith('phenomine.'))
    refuse(
      `The name "${nameOf(task)}" is kept for the framework.`,
      'Choose one that does not start with "phenomine.".',
    );
  checkValues(task, ['queue', 'attempts', 'backoff', 'timeout'], task.name, place);
  container.check(task, place);
}

function isForgotten(task: TaskClass, exported: ReadonlySet<TaskClass>, folders: readonly string[]): boolean {
  const file = classOrigin(task)?.file;
  if (isAbstract(task) || !folders.some((folder) => file?.startsWith(folder + sep))) return false;
  return ![...exported].some((each) => each === task || each.prototype instanceof task);
}

function unexported(task: TaskClass): PhenomineError {
  return new PhenomineError('E_TASK_NOT_EXPORTED', `${task.name} is a task, but is not exported.`, {
    at: [classPlace(task)],
    remedy: `Write: export class ${task.name}`,
  });
}

function duplicate(name: string, at: readonly Place[]): PhenomineError {
  return new PhenomineError('E_DUPLICATE_TASK', `Two tasks are named "${name}".`, {
    at,
    remedy: "Rename one, or give it: static override taskName = 'another-name';",
  });
}
