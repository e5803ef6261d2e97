import { join, relative, sep } from 'node:path';
import { Scanner, type ClassKind, type DeferredClass } from '../compiler/index.js';
import type { Container } from '../container/index.js';
import {
  AppPaths,
  bareName,
  classOrigin,
  isAbstract,
  ErrorCollector,
  PhenomineError,
  type Class,
} from '../support/index.js';
import { declarationsOf, listenersOfClass, namesUsedBy } from './class-listeners.js';
import { decoratedClasses, decoratedListenersOf, isSubscriber } from './decorators.js';
import { dispatcherOf } from './dispatcher.js';
import { ancestry } from './event-class.js';
import { isConstructor, keyHint, type Key } from './keys.js';
import type { ListenerTable } from './listener-table.js';
import { checkInjection, type Listener } from './listener.js';

/** What a build's manifest stores to tell when a listener class must be loaded. The loaded class has the details. */
interface ListenerMetadata {
  readonly className: string;
  readonly hints: readonly string[];
}

const LISTENERS: ClassKind<ListenerMetadata> = {
  name: 'listeners',
  includes: (target) => isConstructor(target) && (decoratedListenersOf(target).length > 0 || isSubscriber(target)),
  factsOf(target) {
    const keys = declarationsOf(target).map(({ key }) => key as Key);
    // A class or marker under its own name is a constant. Any other identifier may differ between build and run.
    const ownNames = keys.flatMap((key) => (typeof key === 'string' ? [] : bareName(String(key.name))));
    if (!namesUsedBy(target)?.every((name) => ownNames.includes(bareName(name)))) return undefined;
    return { className: target.name, hints: [...new Set(keys.map(keyHint))] };
  },
};

/**
 * Adds the listeners of every exported, decorated class under the folders. Returns a function that checks their
 * constructors' dependencies, to be called once the providers have registered their bindings.
 */
export async function scanListeners(
  container: Container,
  folders: readonly string[],
  errors: ErrorCollector,
): Promise<() => void> {
  const table = errors.attempt(() => dispatcherOf(container).listeners);
  const { root, codeRoot } = container.make(AppPaths);
  const classes = new Set<Class>();
  const fullyRead: string[] = [];
  for (const folder of folders) {
    const { loaded, deferred, isComplete } = await container.make(Scanner).scan(LISTENERS, folder, errors);
    for (const target of loaded) classes.add(target);
    if (table) for (const each of deferred) addPlaceholders(each, table, container);
    if (isComplete) fullyRead.push(join(root, relative(codeRoot, folder)));
  }
  reportUnexported(new Set([...classes].flatMap(ancestry)), fullyRead, errors);

  const listeners = [...classes].flatMap((target) => scannedListeners(target, container, errors));
  table?.add(listeners);
  return () => listeners.forEach((listener) => errors.attempt(() => checkInjection(listener, container)));
}

function scannedListeners(target: Class, container: Container, errors: ErrorCollector): Listener[] {
  const scannedAt = classOrigin(target);
  return listenersOfClass(target, target, container, errors).map((listener) => ({ ...listener, scannedAt }));
}

/** Registers placeholders for a class that a build has not loaded. The first matching dispatch loads the class. */
function addPlaceholders(deferred: DeferredClass<ListenerMetadata>, table: ListenerTable, container: Container): void {
  const replace = async (): Promise<void> => {
    const errors = new ErrorCollector();
    const listeners = scannedListeners(await deferred.load(), container, errors);
    errors.throwIfAny();
    removePlaceholders();
    table.add(listeners);
  };
  let loading: Promise<void> | undefined;
  const load = (): Promise<void> => {
    loading ??= replace();
    return loading;
  };
  const { className: label, hints } = deferred.facts;
  const placeholder = {
    priority: 0,
    owner: deferred,
    method: undefined,
    label,
    origin: () => undefined,
    call: load,
    load,
  };
  const removePlaceholders = table.add(hints.map((key) => ({ ...placeholder, key })));
}

function reportUnexported(reached: ReadonlySet<Class>, folders: readonly string[], errors: ErrorCollector): void {
  for (const target of decoratedClasses()) {
    const origin = classOrigin(target);
    const isScanned = folders.some((folder) => origin?.file.startsWith(folder + sep));
    if (!isScanned || reached.has(target) || isAbstract(target)) continue;
    errors.add(
      new PhenomineError('E_LISTENER_NOT_EXPORTED', `${target.name} listens to events, but is not exported.`, {
        at: [{ origin }],
        remedy: `Write: export class ${target.name}`,
      }),
    );
  }
}
