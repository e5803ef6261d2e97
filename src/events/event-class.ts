import { classPlace, PhenomineError, type Class } from '../support/index.js';
import type { EventName, EventOf } from './event-types.js';
import { checkName, describeValue, type Key } from './keys.js';
import { EventMarker } from './marker.js';

// This describes classes and holds no application's state, so all applications in a process can share it.
const aliases = new WeakMap<object, (EventMarker | string)[]>();

/**
 * Also delivers an event class and its subclasses to the listeners of a marker or a name. It may be repeated.
 *
 * @example @AsEvent('stock.low') @AsEvent(Audited) export class StockRanLow {}
 */
export function AsEvent<Alias extends EventMarker | EventName>(alias: Alias): (target: Class<EventOf<Alias>>) => void {
  if (typeof alias === 'function') throw notAnAlias(alias, alias);
  return (target) => {
    if (typeof alias === 'string') checkName(alias, () => classPlace(target));
    else if (!(alias instanceof EventMarker)) throw notAnAlias(alias, target);
    aliases.set(target, [alias, ...(aliases.get(target) ?? [])]);
  };
}

function notAnAlias(alias: unknown, target: Class<unknown>): PhenomineError {
  return new PhenomineError('E_INVALID_EVENT', `@AsEvent takes a name or a marker, and got ${describeValue(alias)}.`, {
    at: [classPlace(target)],
    remedy: "Write @AsEvent('stock.low') or @AsEvent(SomeMarker). A marker is undefined if its file imports this one.",
  });
}

/** A class and its ancestors, the nearest first. */
export function ancestry(target: Class): Class[] {
  const parent = Object.getPrototypeOf(target.prototype) as object | null;
  return parent ? [target, ...ancestry(parent.constructor as Class)] : [target];
}

/** Returns the class, its ancestors and their `@AsEvent` aliases, the nearest first. */
export function keysOfClass(target: Class): Key[] {
  return ancestry(target).flatMap((level) => [level, ...(aliases.get(level) ?? [])]);
}
