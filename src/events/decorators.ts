import { classOrigin, declaredDecorator, PhenomineError, type Class } from '../support/index.js';
import { ancestry } from './event-class.js';
import type { EventKey, EventOf, EventSubscription, Handler, Known } from './event-types.js';
import type { Declaration } from './listener.js';

export interface DecoratedListener extends Declaration {
  readonly method: string;
  /** The identifiers among the decorator's arguments, or `undefined` if the arguments compute anything else. */
  readonly names: readonly string[] | undefined;
}

interface ListenerDecorator<E> {
  (target: Class<{ handle: Handler<E> }>): void;
  <Method extends Handler<E>>(holder: object, method: string, descriptor: TypedPropertyDescriptor<Method>): void;
}

export interface SubscriberClass {
  getSubscribedEvents(): readonly EventSubscription[];
}

// These describe classes and hold no application's state, so all applications in a process can share them.
const listeners = new Map<object, (DecoratedListener & { readonly member: string | undefined })[]>();
const subscribers = new Set<object>();

/**
 * Makes a method, or the `handle()` of a class, a listener. A higher priority runs first. It may be repeated.
 *
 * @example @AsEventListener(StockRanLow, 10)
 */
export function AsEventListener<const Key extends EventKey>(
  event: Known<Key>,
  priority?: number,
): ListenerDecorator<EventOf<Key>>;
export function AsEventListener(key: unknown, priority?: unknown): (holder: object, name?: string) => void {
  requireParentheses(key, priority);
  return (holder, name) => {
    const isOnClass = typeof holder === 'function';
    const owner = isOnClass ? holder : holder.constructor;
    const member = name !== undefined && isOnClass ? `static ${name}` : name;
    const earlier = listeners.get(owner) ?? [];
    const nth = earlier.filter((each) => each.member === member).length;
    const written = declaredDecorator(owner, member, 'AsEventListener', nth);
    const origin: Declaration['origin'] = () => written?.origin ?? classOrigin(owner);
    const method = name ?? 'handle';
    listeners.set(owner, [...earlier, { key, priority, origin, method, member, names: written?.names }]);
  };
}

/** Throws for `@AsEventListener` without parentheses, which receives the decorated class or method as its arguments. */
function requireParentheses(first: unknown, second: unknown): void {
  if (Object(first) !== first) return;
  const owner = typeof first === 'function' ? first : (first as object).constructor;
  const member = typeof second === 'string' ? `${owner === first ? 'static ' : ''}${second}` : undefined;
  const written = typeof owner === 'function' ? declaredDecorator(owner, member, 'AsEventListener', 0) : undefined;
  if (!written || listeners.get(owner)?.some((each) => each.member === member)) return;
  throw new PhenomineError('E_INVALID_LISTENER', '@AsEventListener needs the event to listen to.', {
    at: [{ origin: written.origin }],
    remedy: "Write @AsEventListener(SomeEvent) or @AsEventListener('some.name').",
  });
}

/** Makes listeners of the methods that the class's static `getSubscribedEvents()` lists. */
export function AsSubscriber(): (target: Class & SubscriberClass) => void;
export function AsSubscriber(bare?: object): (target: object) => void {
  if (bare === undefined) return (target) => void subscribers.add(target);
  throw new PhenomineError('E_INVALID_LISTENER', '@AsSubscriber() takes no arguments, and needs its parentheses.', {
    at: [{ origin: classOrigin(Object(bare) as object) }],
    remedy: 'Write @AsSubscriber(), and list the events in a static getSubscribedEvents().',
  });
}

/** Includes inherited listeners. A method that a subclass decorates again loses the events that it inherited. */
export function decoratedListenersOf(target: Class): DecoratedListener[] {
  return ancestry(target).reduceRight<DecoratedListener[]>((inherited, level) => {
    const own = listeners.get(level) ?? [];
    return [...inherited.filter(({ method }) => !own.some((each) => each.method === method)), ...own];
  }, []);
}

export function isSubscriber(target: Class): boolean {
  return ancestry(target).some((level) => subscribers.has(level));
}

export function decoratedClasses(): Class[] {
  return [...new Set([...listeners.keys(), ...subscribers])] as Class[];
}
