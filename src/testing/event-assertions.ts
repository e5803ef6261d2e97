import { currentContainer } from '../container/index.js';
import {
  eventRecorder,
  listenerCallsOf,
  type EventCondition,
  type EventEnvelope,
  type EventKey,
  type EventOf,
  type Known,
} from '../events/index.js';
import {
  withCallerStack,
  formatValue,
  expectationsOf,
  numberedList,
  usageError,
  assertionError,
  type Expectations,
} from '../fakes/index.js';
import type { Class } from '../support/index.js';

/** A function, a class for any of its methods, or a class or an object with one method. */
type ListenerName = ((...args: never[]) => unknown) | Class | readonly [owner: object, method: string];

type EventAssertion = <const Key extends EventKey>(event: Known<Key>, condition?: EventCondition<EventOf<Key>>) => void;

type ListenerAssertion = (listener: ListenerName, event?: EventKey) => void;

/**
 * Collects the events that are dispatched from now until the test ends. Their listeners still run.
 *
 * @example const collector = new EventCollector(); …; collector.events(StockRanLow)
 */
export class EventCollector {
  readonly #container = currentContainer();
  readonly #recording = eventRecorder.start(this.#container);
  readonly #first = this.#recording?.entries.length;

  /** Returns the events that match a class, a marker, a name or a pattern, in dispatch order. */
  events<const Key extends EventKey = '*'>(event?: Known<Key>): EventOf<Key>[] {
    return this.envelopes(event).map((envelope) => envelope.event);
  }

  /** Like `events()`, but returns envelopes, which also hold each event's name and context. */
  envelopes<const Key extends EventKey = '*'>(event?: Known<Key>): EventEnvelope<EventOf<Key>>[] {
    const recording = eventRecorder.require(this.#container);
    if (recording !== this.#recording)
      throw usageError('This collector was made before the test began.', 'Make one in the test or in beforeEach.');
    const { matches } = eventRecorder.kind.select(event ?? '*', 'EventCollector');
    const envelopes = recording.entries.slice(this.#first).map(({ item }) => item);
    return envelopes.filter(matches) as EventEnvelope[] as EventEnvelope<EventOf<Key>>[];
  }
}

const assertions = withCallerStack({
  dispatched: (event: unknown, condition?: unknown) => expecting(event).some(condition),
  notDispatched: (event: unknown, condition?: unknown) => expecting(event).none(condition),
  called: (listener: unknown, event?: unknown) => expectCalls(true, listener, event),
  notCalled: (listener: unknown, event?: unknown) => expectCalls(false, listener, event),
});

/** The same as `Event.expect(event).toBeDispatched(condition)`. */
export const assertEventDispatched: EventAssertion = assertions.dispatched;
/** The same as `Event.expect(event).toNotBeDispatched(condition)`. */
export const assertEventNotDispatched: EventAssertion = assertions.notDispatched;
/** Fails unless a listener was called since `Event.log()`, for any event or for the one given. */
export const assertListenerCalled: ListenerAssertion = assertions.called;
/** Fails if a listener was called since `Event.log()`, for any event or for the one given. */
export const assertListenerNotCalled: ListenerAssertion = assertions.notCalled;

function expecting(event: unknown): Expectations {
  return expectationsOf(eventRecorder.kind, eventRecorder.require(currentContainer()), event);
}

function expectCalls(isExpected: boolean, listener: unknown, event: unknown): void {
  const recording = eventRecorder.require(currentContainer());
  const { owner, method, label } = checkListener(listener);
  const events = eventRecorder.kind.select(event ?? '*', 'A listener assertion');
  const calls = listenerCallsOf(recording);
  const found = calls.flatMap(({ listener: called, envelope }, position) => {
    const isOwner = called.owner === owner || (typeof called.owner === 'object' && called.owner.constructor === owner);
    return isOwner && (method === undefined || method === called.method) && events.matches(envelope) ? position : [];
  });
  if (found.length > 0 === isExpected) return;

  const lines = calls.map((call) => `${call.listener.label} for ${call.envelope.name}`);
  const isFaked = isExpected && recording.entries.some(({ item, faked }) => faked && events.matches(item));
  throw assertionError(
    `Expected ${label} ${isExpected ? '' : 'not '}to be called${event ? ` for ${events.label}` : ''}.`,
    [
      numberedList('Called in this test', lines, found),
      recording.report(),
      ...(isFaked ? ['A faked event reaches no listener. Event.log() records events and lets them through.'] : []),
    ],
  );
}

function checkListener(listener: unknown): { owner: unknown; method?: string; label: string } {
  if (typeof listener === 'function') return { owner: listener, label: listener.name || 'the closure' };
  const [owner, method] = Array.isArray(listener) ? (listener as unknown[]) : [];
  if (Object(owner) === owner && typeof method === 'string') {
    const { name, prototype } = typeof owner === 'function' ? owner : (owner as object).constructor;
    const label = `${name}.${method}`;
    if (method in (owner as object) || method in Object(prototype)) return { owner, method, label };
    throw usageError(`${label} is not a method.`, 'Name one of its methods, or give the class alone.');
  }
  throw usageError(
    `The listener is ${formatValue(listener)}.`,
    "Give its class, [SomeClass, 'method'] or the function itself.",
  );
}
