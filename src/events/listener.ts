import type { Container } from '../container/index.js';
import {
  didYouMean,
  hasMethod,
  isClass,
  PhenomineError,
  type Class,
  type Origin,
  type Place,
} from '../support/index.js';
import type { EventEnvelope } from './envelope.js';
import { checkKey, describeValue, isConstructor, type Key } from './keys.js';

/** A function or method to call for the events of one key. */
export interface Listener {
  readonly key: Key;
  readonly priority: number;
  /** The function, or the class or object that has `method`. */
  readonly owner: object;
  readonly method: string | undefined;
  readonly label: string;
  readonly origin: () => Origin | undefined;
  readonly call: (event: unknown, envelope: EventEnvelope) => unknown;
  /** Where the class is declared. Set only for listeners that the scanner found. */
  readonly scannedAt?: Origin | undefined;
  /**
   * Set on a placeholder for a class that a build has not loaded. It replaces the placeholder with the real listeners.
   */
  readonly load?: () => Promise<void>;
}

/** A listener's arguments as the user wrote them. They are `unknown`, since `serve` does not check types. */
export interface Declaration {
  readonly key: unknown;
  readonly priority: unknown;
  readonly origin: () => Origin | undefined;
}

type Methods = Record<string, Listener['call']>;

/** Makes a listener from a function, a class with `handle()`, or a pair of a class or object and a method name. */
export function listenerOf(given: unknown, declaration: Declaration, container: Container): Listener {
  if (isClass(given)) return methodListener(given, 'handle', declaration, container);
  if (Array.isArray(given) && Object(given[0]) === given[0])
    return methodListener(given[0] as object, given[1], declaration, container);
  if (typeof given !== 'function') {
    throw new PhenomineError('E_INVALID_LISTENER', `The listener here is ${describeValue(given)}.`, {
      at: [{ origin: declaration.origin() }],
      remedy: "Give a function, a class with a handle() method, or [SomeClass, 'method'].",
    });
  }
  const call = given as Listener['call'];
  return createListener(declaration, given, undefined, given.name || 'closure', (event, envelope) =>
    call(event, envelope),
  );
}

export function methodListener(owner: object, name: unknown, declaration: Declaration, container: Container): Listener {
  const method = String(name);
  const label = `${(typeof owner === 'function' ? owner : owner.constructor)?.name}.${method}`;
  if (needsInstance(owner, method)) {
    const call: Listener['call'] = (event, envelope) => (container.make(owner) as Methods)[method]!(event, envelope);
    return createListener(declaration, owner, method, label, call);
  }
  if (hasMethod(owner, method))
    return createListener(declaration, owner, method, label, (event, envelope) =>
      (owner as Methods)[method]!(event, envelope),
    );

  const holder = isConstructor(owner) ? (owner.prototype as object) : (Object.getPrototypeOf(owner) as object | null);
  // The user did not type the name `handle`, so suggesting a similar name would not help.
  const suggestion = method === 'handle' ? undefined : didYouMean(method, Object.getOwnPropertyNames(holder ?? owner));
  throw new PhenomineError('E_LISTENER_METHOD', `${label} is not a method.`, {
    at: [{ origin: declaration.origin() }],
    remedy: suggestion ?? `Add ${method}() to the class. A property that holds an arrow function does not count.`,
  });
}

/** Throws if the container would be unable to construct the listener's class. */
export function checkInjection({ owner, method, origin, label }: Listener, container: Container): void {
  if (method !== undefined && needsInstance(owner, method)) container.check(owner, () => ({ origin: origin(), label }));
}

function needsInstance(owner: object, method: string): owner is Class {
  return isConstructor(owner) && hasMethod(owner.prototype as object, method);
}

function createListener(
  { key, priority = 0, origin }: Declaration,
  owner: object,
  method: string | undefined,
  label: string,
  call: Listener['call'],
): Listener {
  const place = (): Place => ({ origin: origin(), label });
  if (typeof priority !== 'number' || !Number.isFinite(priority)) {
    throw new PhenomineError('E_INVALID_LISTENER', `The priority here is ${describeValue(priority)}.`, {
      at: [place()],
      remedy: 'Give a number, such as 10. Higher runs first.',
    });
  }
  return { key: checkKey(key, place), priority, owner, method, label, origin, call };
}
