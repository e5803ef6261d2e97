import { currentContainer } from '../container/index.js';
import { captureOrigin, ErrorCollector, PhenomineError, type Class } from '../support/index.js';
import { listenersOfClass, subscribes } from './class-listeners.js';
import { decoratedListenersOf } from './decorators.js';
import { dispatcherOf } from './dispatcher.js';
import type { EventContext } from './envelope.js';
import { eventFakes, type EventFakes } from './event-fake.js';
import type { EventKey, EventName, EventOf, Handler, Known } from './event-types.js';
import { describeValue, isConstructor } from './keys.js';
import { checkInjection, listenerOf } from './listener.js';
import { middlewareOf, type DispatchMiddleware } from './middleware.js';
import type { ListenerTelemetry } from './telemetry.js';

type PayloadAndContext<Payload> = undefined extends Payload
  ? [payload?: Payload, context?: Partial<EventContext>]
  : [payload: Payload, context?: Partial<EventContext>];

type ListenerFor<E, Method extends string> =
  | Handler<E>
  | Class<{ handle: Handler<E> }>
  | readonly [owner: Class<Record<NoInfer<Method>, Handler<E>>> | Record<NoInfer<Method>, Handler<E>>, method: Method];

interface EventFacade extends EventFakes {
  /**
   * Calls the event's listeners one after another, and returns the event.
   *
   * @example await Event.dispatch(new StockRanLow(product))
   */
  dispatch<E extends object>(event: E, context?: Partial<EventContext>): Promise<E>;
  /**
   * Calls the listeners of a name one after another, and returns the payload.
   *
   * @example await Event.dispatch('user.created', { id })
   */
  dispatch<Name extends EventName>(name: Name, ...rest: PayloadAndContext<EventOf<Name>>): Promise<EventOf<Name>>;

  /**
   * Adds a listener, and returns the function that removes it. A higher priority runs first.
   *
   * @example Event.listen('user.*', (payload, { name }) => Log.info(name))
   */
  listen<const Key extends EventKey, Method extends string = never>(
    event: Known<Key>,
    listener: ListenerFor<EventOf<Key>, Method>,
    priority?: number,
  ): () => void;

  /** Adds the listeners that a class or its instance declares, and returns the function that removes them. */
  subscribe(subscriber: object): () => void;

  /** Adds middleware that runs inside the existing middleware, and returns the function that removes it. */
  use(middleware: DispatchMiddleware): () => void;

  /** Returns each listener's cost in this process, the slowest in total first. Needs `events.telemetry`. */
  telemetry(): ListenerTelemetry[];
}

/** Dispatches and listens to events. Remember the import: without it, `Event` is the global DOM class. */
export const Event: EventFacade = {
  ...eventFakes,

  dispatch(subject: unknown, second?: unknown, third?: unknown) {
    return dispatcherOf(currentContainer()).dispatch(subject, second, third) as Promise<never>;
  },

  listen(key: unknown, given: unknown, priority?: unknown) {
    const container = currentContainer();
    const listener = listenerOf(given, { key, priority, origin: captureOrigin() }, container);
    checkInjection(listener, container);
    return dispatcherOf(container).listeners.add([listener]);
  },

  subscribe(subscriber) {
    const container = currentContainer();
    const target: unknown = typeof subscriber === 'function' ? subscriber : subscriber?.constructor;
    if (!isConstructor(target) || !(subscribes(target) || decoratedListenersOf(target).length > 0)) {
      throw new PhenomineError(
        'E_INVALID_LISTENER',
        `Event.subscribe() got ${describeValue(subscriber)}, with no events.`,
        {
          at: [{ origin: captureOrigin()() }],
          remedy: 'Give its class a static getSubscribedEvents(), or put @AsEventListener() on its methods.',
        },
      );
    }
    const errors = new ErrorCollector();
    const listeners = listenersOfClass(target, subscriber, container, errors);
    for (const listener of listeners) errors.attempt(() => checkInjection(listener, container));
    errors.throwIfAny();
    return dispatcherOf(container).listeners.add(listeners);
  },

  use(middleware) {
    const container = currentContainer();
    const origin = captureOrigin();
    const dispatch = middlewareOf(middleware, container, () => ({ origin: origin() }));
    return dispatcherOf(container).intercept({ dispatch }, 'inside');
  },

  telemetry() {
    const { telemetry } = dispatcherOf(currentContainer());
    if (telemetry) return telemetry.rows;
    throw new PhenomineError('E_TELEMETRY_OFF', 'Listeners are not being measured.', {
      remedy: 'Set EVENTS_TELEMETRY=true, or `telemetry: true` in config/events.ts.',
    });
  },
};
