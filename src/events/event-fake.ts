import { currentContainer } from '../container/index.js';
import {
  withCallerStack,
  formatValue,
  expectationsOf,
  fakeModes,
  Recorder,
  type FakeModes,
  type Recording,
} from '../fakes/index.js';
import { captureOrigin, type Place } from '../support/index.js';
import { dispatcherOf } from './dispatcher.js';
import type { Envelope, EventEnvelope } from './envelope.js';
import { keysOfClass } from './event-class.js';
import type { EventKey, EventOf, Known } from './event-types.js';
import { checkKey, checkName, isPattern, keyLabel, type Key } from './keys.js';
import type { Listener } from './listener.js';
import { PatternTree } from './pattern-tree.js';

/** Method parameters are bivariant, which lets the condition for an undeclared name declare its own payload type. */
interface LooseCondition {
  check(event: unknown, envelope: EventEnvelope): boolean;
}

export type EventCondition<E> = unknown extends E
  ? LooseCondition['check']
  : (event: E, envelope: EventEnvelope<E>) => boolean;

interface NoEventExpectation {
  /** Asserts that no event at all was dispatched. */
  toDispatchNothing(): void;
}

interface EventExpectation<E> extends NoEventExpectation {
  toBeDispatched(condition?: EventCondition<E>): void;
  toNotBeDispatched(condition?: EventCondition<E>): void;
  toBeDispatchedTimes(times: number, condition?: EventCondition<E>): void;
}

export interface EventFakes extends FakeModes<EventKey> {
  /** For tests: records everything, and fakes the matching events that meet the condition. */
  fakeWhen<const Key extends EventKey>(event: Known<Key>, condition: EventCondition<EventOf<Key>>): void;
  /**
   * For tests: checks what was dispatched since `fake()` or `log()`.
   *
   * @example Event.expect(StockRanLow).toBeDispatched(({ product }) => product.stock === 4)
   */
  expect<const Key extends EventKey>(event: Known<Key>): EventExpectation<EventOf<Key>>;
  expect(): NoEventExpectation;
}

interface ListenerCall {
  readonly listener: Listener;
  readonly envelope: Envelope;
}

const calls = new WeakMap<Recording<Envelope>, ListenerCall[]>();

export const eventRecorder = new Recorder<Envelope>({
  facade: 'Event',
  noun: 'event',
  verb: 'dispatched',
  select(given) {
    const key = checkKey(given, callingPlace);
    return { label: keyLabel(key), matches: matcherFor(key) };
  },
  argumentsOf: (envelope) => [envelope.event, envelope],
  describe: ({ topic, event }) =>
    typeof topic === 'string' ? `${topic}${event === undefined ? '' : ` ${formatValue(event)}`}` : formatValue(event),

  attach(container, recording) {
    const called: ListenerCall[] = [];
    calls.set(recording, called);
    return dispatcherOf(container).intercept(
      {
        dispatch(given, next) {
          const envelope = given as Envelope;
          if (typeof envelope.topic === 'string') checkName(envelope.topic, callingPlace);
          const faked = recording.fakes(envelope);
          recording.add(envelope, faked);
          return faked ? undefined : next();
        },
        call(listener, envelope, proceed) {
          called.push({ listener, envelope: envelope as Envelope });
          return proceed();
        },
      },
      'outside',
    );
  },
});

export function listenerCallsOf(recording: Recording<Envelope>): readonly ListenerCall[] {
  return calls.get(recording)!;
}

export const eventFakes = {
  ...fakeModes(eventRecorder),
  ...withCallerStack({
    expect(...keys: unknown[]) {
      const recording = eventRecorder.require(currentContainer());
      const { some, none, times } = expectationsOf(eventRecorder.kind, recording, keys.length > 0 ? keys[0] : '*');
      return withCallerStack({
        toBeDispatched: some,
        toNotBeDispatched: none,
        toBeDispatchedTimes: times,
        toDispatchNothing: () => recording.expectNothing(),
      });
    },
  }),
} as EventFakes;

function callingPlace(): Place {
  return { origin: captureOrigin()() };
}

/** Returns a function that tells whether a listener of `key` would receive an event. */
function matcherFor(key: Key): (envelope: Envelope) => boolean {
  if (key === '*') return () => true;
  const patterns = new PatternTree();
  if (isPattern(key)) patterns.add(key);
  return ({ topic }) =>
    (typeof topic === 'string' ? [topic] : keysOfClass(topic)).some(
      (each) => each === key || (typeof each === 'string' && patterns.matching(each).length > 0),
    );
}
