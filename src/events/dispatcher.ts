import { AsyncLocalStorage } from 'node:async_hooks';
import { settingsOf } from '../config/index.js';
import { currentScope, type Container } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import { isPromise } from '../support/index.js';
import { DispatchFailed } from './dispatch-failed.js';
import { classOf, Envelope, type EventContext, type EventEnvelope } from './envelope.js';
import { eventsConfig } from './events-config.js';
import { ListenerTable, type Audience } from './listener-table.js';
import type { Listener } from './listener.js';
import { runMiddleware, type MiddlewareFunction } from './middleware.js';
import { isStopped } from './stoppable-event.js';
import { Telemetry } from './telemetry.js';

/** Sees each dispatch and each call of a listener. Either is suppressed by not going on. */
interface Interceptor {
  readonly dispatch?: MiddlewareFunction;
  readonly call?: (listener: Listener, envelope: EventEnvelope, proceed: () => unknown) => unknown;
}

/** Set in all that a `DispatchFailed` leads to, including the events that its listeners dispatch. */
const reporting = new AsyncLocalStorage<Dispatcher>();

/** Takes an application's events through its middleware to its listeners. */
export class Dispatcher {
  readonly listeners: ListenerTable;
  readonly telemetry: Telemetry | undefined;
  readonly #continues: boolean;
  // Replaced, never changed, so that a dispatch that is under way keeps its own.
  #interceptors: readonly Interceptor[] = [];
  #layers: readonly MiddlewareFunction[] = [];
  #call = callListener;

  constructor(private readonly container: Container) {
    const settings = settingsOf(container, eventsConfig);
    this.listeners = new ListenerTable(settings.markers);
    this.#continues = settings.resiliency === 'CONTINUE';
    if (!settings.telemetry) return;
    const telemetry = (this.telemetry = new Telemetry(container));
    this.intercept({ call: (...args) => telemetry.measure(...args) }, 'inside');
  }

  /** Puts an interceptor inside or outside those that are there, and gives the function that removes it. */
  intercept(interceptor: Interceptor, side: 'inside' | 'outside'): () => void {
    const others = this.#interceptors;
    this.#arrange(side === 'inside' ? [...others, interceptor] : [interceptor, ...others]);
    return () => this.#arrange(this.#interceptors.filter((each) => each !== interceptor));
  }

  /** Takes a name, its payload and a context; or an instance and a context. */
  dispatch(subject: unknown, second?: unknown, third?: unknown): Promise<unknown> {
    // Not an async method: each further promise is a large part of what a dispatch costs.
    try {
      const request = currentScope()?.request;
      const envelope =
        typeof subject === 'string'
          ? new Envelope(subject, second, request, third as EventContext | undefined)
          : new Envelope(classOf(subject), subject, request, second as EventContext | undefined);
      if (this.#layers.length === 0) return this.#deliver(envelope);
      return runMiddleware(this.#layers, envelope, (last) => this.#deliver(last));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #arrange(interceptors: readonly Interceptor[]): void {
    this.#interceptors = interceptors;
    this.#layers = interceptors.flatMap(({ dispatch }) => dispatch ?? []);
    this.#call = interceptors
      .flatMap(({ call }) => call ?? [])
      .reduceRight<typeof callListener>(
        (inner, around) => (listener, envelope) => around(listener, envelope, () => inner(listener, envelope)),
        callListener,
      );
  }

  async #deliver(envelope: Envelope): Promise<unknown> {
    const { topic, event } = envelope;
    let audience = this.listeners.audienceOf(topic);
    if (audience.hasStandIns) {
      await loadStandIns(audience);
      audience = this.listeners.audienceOf(topic);
    }
    for (const { listener, removed } of audience.entries) {
      if (isStopped(event)) break;
      if (removed) continue;
      try {
        const result = this.#call(listener, envelope);
        if (isPromise(result)) await result;
      } catch (error) {
        if (!this.#continues) throw error;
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

/** A stand-in whose class cannot load stays, and fails in its turn as any listener would. */
function loadStandIns({ entries }: Audience): Promise<unknown> {
  return Promise.allSettled(entries.flatMap(({ listener }) => listener.load?.() ?? []));
}

const create = (container: Container): Dispatcher => new Dispatcher(container);

export function dispatcherOf(container: Container): Dispatcher {
  return container.service(Dispatcher, create);
}
