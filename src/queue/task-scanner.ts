import { classId, isSameClass, notExportedError, Scanner, type ClassId } from '../compiler/index.js';
import type { Container } from '../container/index.js';
import { AppPaths, classPlace, ErrorCollector, PhenomineError, type Place } from '../support/index.js';
import { checkValues } from './task-options.js';
import { definedTasks, isTask, nameOf, type TaskClass } from './task.js';

/** A task that workers can run. In a build, its class is loaded only by `load`. */
export interface FoundTask {
  readonly place: Place;
  is(task: TaskClass): boolean;
  load(): Promise<TaskClass>;
}

type TaskFacts = ClassId & { readonly name: string };

/** Returns the exported tasks of the folders, by name. Rejects with a `BootError` that lists every error in them. */
export async function scanTasks(container: Container, folders: readonly string[]): Promise<Map<string, FoundTask>> {
  const { root } = container.make(AppPaths);
  const errors = new ErrorCollector();
  const found = new Map<string, FoundTask>();
  const add = (name: string, task: FoundTask): void => {
    const other = found.get(name);
    if (other) errors.add(duplicate(name, [other.place, task.place]));
    else found.set(name, task);
  };

  const factsOf = (task: TaskClass): TaskFacts => ({ name: nameOf(task), ...classId(task, root) });
  const kind = { name: 'tasks', includes: isTask, factsOf };
  const scan = await container.make(Scanner).scanFolders(kind, folders, errors, ({ facts, load }) => {
    const place = { origin: undefined, label: `${facts.file}  ${facts.className}` };
    add(facts.name, { place, is: (task) => isSameClass(classId(task, root), facts), load });
  });
  for (const task of scan.loaded) {
    errors.attempt(() => checkTask(task, container));
    add(nameOf(task), { place: classPlace(task), is: (other) => other === task, load: async () => task });
  }
  const isBaseClass = (task: TaskClass): boolean => [...scan.loaded].some((each) => each.prototype instanceof task);
  for (const task of definedTasks()) {
    if (scan.isUnexported(task) && !isBaseClass(task))
      errors.add(notExportedError('E_TASK_NOT_EXPORTED', 'task', task));
  }
  errors.throwIfAny();
  return found;
}

function checkTask(task: TaskClass, container: Container): void {
  const place = (): Place => classPlace(task);
  const refuse = (summary: string, remedy: string): never => {
    throw new PhenomineError('E_TASK_CLASS', summary, { at: [place()], remedy });
  };
  const name: unknown = nameOf(task);
  // An anonymous class is called `default` or `_class` once it is compiled.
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

function duplicate(name: string, at: readonly Place[]): PhenomineError {
  return new PhenomineError('E_DUPLICATE_TASK', `Two tasks are named "${name}".`, {
    at,
    remedy: "Rename one, or give it: static override taskName = 'another-name';",
  });
}
