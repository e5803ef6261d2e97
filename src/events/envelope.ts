import type { RequestScope } from '../container/index.js';
import { isPlainObject, isPromise, PhenomineError, type Class } from '../support/index.js';
import { keysOfClass } from './event-class.js';
import { describeValue, keyLabel } from './keys.js';

/**
 * Metadata that accompanies an event. Add your own keys, as optional ones.
 *
 * @example declare module 'phenomine/events' { interface EventContext { userId?: number } }
 */
export interface EventContext {
  /** When the event was dispatched, in milliseconds since 1970. */
  timestamp: number;
  /** The id of the request that it was dispatched in. */
  requestId?: string;
}

/** An event with its name and context. It is immutable; its methods return copies. */
export interface EventEnvelope<E = unknown> {
  /** The name that was dispatched. For a class, the name from `@AsEvent`, or else the class's name. */
  readonly name: string;
  /** The instance of an event class, or the payload of a named event. */
  readonly event: E;
  readonly context: Readonly<EventContext>;
  /** Returns a copy with these values merged into its context. */
  withContext(context: Partial<EventContext>): EventEnvelope<E>;
  /** Returns a copy with another payload, or another instance of the event's class. */
  withEvent(event: E): EventEnvelope<E>;
}

export class Envelope implements EventEnvelope {
  readonly #topic: Class | string;
  readonly #event: unknown;
  readonly #request: RequestScope | undefined;
  readonly #timestamp = Date.now();
  #context: Readonly<EventContext> | undefined;

  constructor(topic: Class | string, event: unknown, request?: RequestScope, context?: Partial<EventContext>) {
    if (isPromise(event))
      throw invalidEvent(`The event ${keyLabel(topic)} is a promise or a query.`, 'Await it first.');
    this.#topic = topic;
    this.#event = event;
    this.#request = request;
    if (context !== undefined) this.#context = mergeContext(this.context, context);
  }

  /** The name or the class by which listeners are looked up. */
  get topic(): Class | string {
    return this.#topic;
  }

  get name(): string {
    const topic = this.#topic;
    if (typeof topic === 'string') return topic;
    return keysOfClass(topic).find((key) => typeof key === 'string') ?? keyLabel(topic);
  }

  get event(): unknown {
    return this.#event;
  }

  // Built lazily: few listeners read it, and a request generates its id only when the id is first read.
  get context(): Readonly<EventContext> {
    const request = this.#request;
    this.#context ??= Object.freeze({ timestamp: this.#timestamp, ...(request && { requestId: request.id }) });
    return this.#context;
  }

  withContext(context: Partial<EventContext>): Envelope {
    return new Envelope(this.#topic, this.#event, undefined, mergeContext(this.context, context));
  }

  withEvent(event: unknown): Envelope {
    const topic = this.#topic;
    if (typeof topic === 'string') return new Envelope(topic, event, undefined, this.context);
    if (event instanceof topic) return new Envelope(classOf(event), event, undefined, this.context);
    throw invalidEvent(
      `Only another ${keyLabel(topic)} can replace this event, since its caller gets it back.`,
      'To send something else, call Event.dispatch() and leave out next().',
    );
  }

  toJSON(): object {
    return { name: this.name, event: this.event, context: this.context };
  }
}

/** Returns the class of an event. Throws for a value that is not a class instance. */
export function classOf(event: unknown): Class {
  if (typeof event === 'object' && event !== null && !isPlainObject(event))
    return (Object.getPrototypeOf(event) as object).constructor as Class;
  throw invalidEvent(
    `An event is a name or an instance of a class, and this is ${describeValue(event)}.`,
    "Write Event.dispatch(new SomeEvent()) or Event.dispatch('some.name', payload).",
  );
}

function invalidEvent(summary: string, remedy: string): PhenomineError {
  return new PhenomineError('E_INVALID_EVENT', summary, { remedy });
}

function mergeContext(context: EventContext, more: unknown): Readonly<EventContext> {
  if (!isPlainObject(more)) {
    throw invalidEvent(
      `An event's context must be a plain object, and this is ${describeValue(more)}.`,
      'An event has one payload: put several values into one object.',
    );
  }
  const given = Object.entries(more).filter(([, value]) => value !== undefined);
  return frozenCopy({ ...context, ...Object.fromEntries(given) }, new Map()) as EventContext;
}

/** Freezes a deep copy, so that the caller's objects stay writable. Class instances are shared, not copied. */
function frozenCopy(value: unknown, copies: Map<unknown, object>): unknown {
  if (!isPlainObject(value) && !Array.isArray(value)) return value;
  const known = copies.get(value);
  if (known) return known;
  const copy = Array.isArray(value) ? [] : {};
  copies.set(value, copy);
  for (const [key, item] of Object.entries(value))
    Object.defineProperty(copy, key, { value: frozenCopy(item, copies), enumerable: true });
  return Object.freeze(copy);
}
