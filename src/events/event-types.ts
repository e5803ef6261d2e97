import type { Class } from '../support/index.js';
import type { EventEnvelope } from './envelope.js';
import type { EventMarker } from './marker.js';

/**
 * Maps event names to payload types. Once it has a member, any other name is a compile error.
 *
 * @example declare module 'phenomine/events' { interface NamedEvents { 'user.created': { id: number } } }
 */
export interface NamedEvents {}

type Payloads = [keyof NamedEvents] extends [never] ? Record<string, unknown> : NamedEvents;

export type EventName = Extract<keyof Payloads, string>;

type Pattern = '*' | `*.${string}` | `${string}.*` | `${string}.*.${string}`;

/** What can be listened to: a class, a marker, a name or a pattern. */
// oxlint-disable-next-line typescript/no-redundant-type-constituents -- EventName narrows once names are declared
export type EventKey = Class | EventMarker | EventName | Pattern;

type Matching<Key> = Key extends `${infer Before}*${infer After}` ? `${Before}${string}${Matching<After>}` : Key;

/** What the listeners of a key receive. */
export type EventOf<Key> =
  Key extends Class<infer Instance>
    ? Instance
    : Key extends EventMarker<infer Shape>
      ? Shape
      : Key extends '*'
        ? unknown
        : string extends EventName
          ? unknown
          : Payloads[Extract<EventName, Matching<Key>>];

/** Makes a pattern that matches no declared name a compile error. */
export type Known<Key> = [EventOf<Key>] extends [never] ? never : Key;

/** Method parameters are bivariant, which lets the listener of an undeclared name declare its own payload type. */
interface LooseHandler {
  handle(event: unknown, envelope: EventEnvelope): unknown;
}

export type Handler<E> = unknown extends E ? LooseHandler['handle'] : (event: E, envelope: EventEnvelope<E>) => unknown;

/** An entry of a subscriber's `getSubscribedEvents()`. */
export type EventSubscription = readonly [event: EventKey, method: string, priority?: number];
