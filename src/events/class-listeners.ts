import { namesReturnedBy } from '../compiler/index.js';
import type { Container } from '../container/index.js';
import { classOrigin, declaredMember, PhenomineError, type Class, type ErrorCollector } from '../support/index.js';
import { decoratedListenersOf, isSubscriber, type DecoratedListener, type SubscriberClass } from './decorators.js';
import { ancestry } from './event-class.js';
import { methodListener, type Listener } from './listener.js';

type Declared = Omit<DecoratedListener, 'names'>;

/**
 * Returns the listeners that a class declares, by decorators and as a subscriber. `owner` is the class or an instance.
 */
export function listenersOfClass(
  target: Class,
  owner: object,
  container: Container,
  errors: ErrorCollector,
): Listener[] {
  return (errors.attempt(() => declarationsOf(target)) ?? []).flatMap(
    (declared) => errors.attempt(() => methodListener(owner, declared.method, declared, container)) ?? [],
  );
}

export function declarationsOf(target: Class): Declared[] {
  return [...decoratedListenersOf(target), ...(subscribes(target) ? subscriptionsOf(target) : [])];
}

/** Returns the identifiers in a class's declarations, or `undefined` if a declaration computes anything else. */
export function namesUsedBy(target: Class): string[] | undefined {
  const lists = decoratedListenersOf(target).map(({ names }) => names);
  if (subscribes(target)) lists.push(namesReturnedBy(Reflect.get(target, 'getSubscribedEvents')));
  return lists.every((names) => names !== undefined) ? lists.flat() : undefined;
}

export function subscribes(target: Class): boolean {
  return isSubscriber(target) || 'getSubscribedEvents' in target;
}

function subscriptionsOf(target: Class & Partial<SubscriberClass>): Declared[] {
  const member = ancestry(target)
    .map((level) => declaredMember(level, 'static getSubscribedEvents'))
    .find(Boolean);
  const origin: Declared['origin'] = () => member?.origin ?? classOrigin(target);
  const exists = typeof target.getSubscribedEvents === 'function';
  const subscriptions: unknown = exists ? target.getSubscribedEvents?.() : undefined;
  if (Array.isArray(subscriptions) && subscriptions.every((line): line is unknown[] => Array.isArray(line)))
    return subscriptions.map(([key, method, priority]) => ({ key, method: String(method), priority, origin }));

  const problem = exists ? '.getSubscribedEvents() must give a list of lists' : ' has no static getSubscribedEvents()';
  throw new PhenomineError('E_INVALID_LISTENER', `${target.name}${problem}.`, {
    at: [{ origin: origin() }],
    remedy: "Write: static getSubscribedEvents(): EventSubscription[] { return [[SomeEvent, 'someMethod']]; }",
  });
}
