import { AsyncLocalStorage } from 'node:async_hooks';
import { settingsOf } from '../config/index.js';
import { currentScope, type Container } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import { isPromise } from '../support/index.js';
import { DispatchFailed } from './dispatch-failed.js';
import { classOf, Envelope, type EventContext, type EventEnvelope } from './envelope.js';
import { eventsConfig } from './events-config.js';
import { ListenerTable, type MatchedListeners } from './listener-table.js';
import type { Listener } from './listener.js';
import { runMiddleware, type MiddlewareFunction } from './middleware.js';
import { isStopped } from './stoppable-event.js';
import { Telemetry } from './telemetry.js';

/** Wraps each dispatch, each listener call, or both. It suppresses one by not calling `next` or `proceed`. */
interface Interceptor {
  readonly dispatch?: MiddlewareFunction;
  readonly call?: (listener: Listener, envelope: EventEnvelope, proceed: () => unknown) => unknown;
}

/**
 * Set while a `DispatchFailed` is handled, so that a failure in its listeners or their events causes no endless loop.
 */
const reporting = new AsyncLocalStorage<Dispatcher>();

/** Takes an application's events through its middleware to its listeners. */
export class Dispatcher {
  readonly listeners: ListenerTable;
  readonly telemetry: Telemetry | undefined;
  readonly #continuesOnError: boolean;
  // These are replaced and never mutated, so that a running dispatch keeps the lists that it started with.
  #interceptors: readonly Interceptor[] = [];
  #middleware: readonly MiddlewareFunction[] = [];
  #call = callListener;

  constructor(private readonly container: Container) {
    const settings = settingsOf(container, eventsConfig);
    this.listeners = new ListenerTable(settings.markers);
    this.#continuesOnError = settings.resiliency === 'CONTINUE';
    if (!settings.telemetry) return;
    const telemetry = new Telemetry(container);
    this.telemetry = telemetry;
    this.intercept({ call: (...args) => telemetry.measure(...args) }, 'inside');
  }

  /** Adds an interceptor inside or outside the existing ones, and returns the function that removes it. */
  intercept(interceptor: Interceptor, side: 'inside' | 'outside'): () => void {
    const others = this.#interceptors;
    this.#setInterceptors(side === 'inside' ? [...others, interceptor] : [interceptor, ...others]);
    return () => this.#setInterceptors(this.#interceptors.filter((each) => each !== interceptor));
  }

  /** Takes either `(name, payload, context)` or `(instance, context)`. */
  dispatch(subject: unknown, second?: unknown, third?: unknown): Promise<unknown> {
    // This method is not async, because each extra promise is a large part of the cost of a dispatch.
    try {
      const request = currentScope()?.request;
      const envelope =
        typeof subject === 'string'
          ? new Envelope(subject, second, request, third as EventContext | undefined)
          : new Envelope(classOf(subject), subject, request, second as EventContext | undefined);
      if (this.#middleware.length === 0) return this.#deliver(envelope);
      return runMiddleware(this.#middleware, envelope, (last) => this.#deliver(last));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #setInterceptors(interceptors: readonly Interceptor[]): void {
    this.#interceptors = interceptors;
    this.#middleware = interceptors.flatMap(({ dispatch }) => dispatch ?? []);
    this.#call = interceptors
      .flatMap(({ call }) => call ?? [])
      .reduceRight<typeof callListener>(
        (inner, around) => (listener, envelope) => around(listener, envelope, () => inner(listener, envelope)),
        callListener,
      );
  }

  async #deliver(envelope: Envelope): Promise<unknown> {
    const { topic, event } = envelope;
    let matched = this.listeners.matching(topic);
    if (matched.hasPlaceholders) {
      await loadPlaceholders(matched);
      matched = this.listeners.matching(topic);
    }
    for (const { listener, removed } of matched.entries) {
      if (isStopped(event)) break;
      if (removed) continue;
      try {
        const result = this.#call(listener, envelope);
        if (isPromise(result)) await result;
      } catch (error) {
        if (!this.#continuesOnError) throw error;
        await this.#report(error, listener.label, envelope);
      }
    }
    return event;
  }

  async #report(error: unknown, listener: string, envelope: Envelope): Promise<void> {
    const logger = loggerOf(this.container);
    logger.error({ err: error, event: envelope.name, listener }, 'A listener failed');
    if (reporting.getStore() === this) return;
    const failure = new DispatchFailed(error, listener, envelope);
    await reporting
      .run(this, () => this.dispatch(failure, { ...envelope.context, timestamp: Date.now() }))
      .catch((err: unknown) => logger.error({ err, event: DispatchFailed.name }, 'Event middleware failed'));
  }
}

function callListener(listener: Listener, envelope: EventEnvelope): unknown {
  return listener.call(envelope.event, envelope);
}

/** Never rejects: a placeholder whose class fails to load stays, and throws when it is called, like any listener. */
function loadPlaceholders({ entries }: MatchedListeners): Promise<unknown> {
  return Promise.allSettled(entries.flatMap(({ listener }) => listener.load?.() ?? []));
}

const create = (container: Container): Dispatcher => new Dispatcher(container);

export function dispatcherOf(container: Container): Dispatcher {
  return container.service(Dispatcher, create);
}
