import { PhenomineError, type Class, type Place } from '../support/index.js';
import { EventMarker } from './marker.js';

/** A class, a marker, a name or a pattern, once it has been checked. */
export type Key = Class | EventMarker | string;

const NAME = /^[\p{L}\p{M}\p{N}_:/-]+(?:\.[\p{L}\p{M}\p{N}_:/-]+)*$/u;
const NAME_SYNTAX = 'Join parts of letters, digits, _, -, : and / with dots, as in "user.created".';

export function isPattern(key: Key): key is string {
  return typeof key === 'string' && key.includes('*');
}

export function isConstructor(value: unknown): value is Class {
  return typeof value === 'function' && value.prototype !== undefined;
}

export function keyLabel(key: Key): string {
  return typeof key === 'string' ? key : key.name || '(anonymous class)';
}

/** Returns a key as text, for a build's manifest. Two classes may share a hint, but no name can: it has no space. */
export function keyHint(key: Key): string {
  if (typeof key === 'string') return key;
  return `${key instanceof EventMarker ? 'marker' : 'class'} ${key.name}`;
}

/** Describes a value for an error message. */
export function describeValue(value: unknown): string {
  if (typeof value === 'function') return value.name ? `the function or class ${value.name}` : 'a function';
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'a list' : 'an object';
}

/** Validates a key to listen to, which may be a pattern. */
export function checkKey(key: unknown, place: () => Place): Key {
  if (isConstructor(key) || key instanceof EventMarker) return key;
  if (typeof key === 'string') {
    if (key.split('.').every((part) => part === '*' || NAME.test(part))) return key;
    throw new PhenomineError('E_EVENT_NAME', `${describeValue(key)} is neither an event's name nor a pattern.`, {
      at: [place()],
      remedy: `${NAME_SYNTAX} A * stands alone between dots, as in "user.*" or "*.created".`,
    });
  }
  throw new PhenomineError('E_INVALID_EVENT', `The event here is ${describeValue(key)}.`, {
    at: [place()],
    remedy:
      key === undefined
        ? 'Name a class, a marker, a name or a pattern. If you did, two files probably import each other: ' +
          'move the event into a file that imports no listener.'
        : 'Name the class itself, without `new`, or a marker, a name or a pattern.',
  });
}

/** Validates the name of a single event, which may not be a pattern. */
export function checkName(name: string, place: () => Place): void {
  if (NAME.test(name)) return;
  throw new PhenomineError('E_EVENT_NAME', `${describeValue(name)} cannot name an event.`, {
    at: [place()],
    remedy: isPattern(name) ? 'A pattern is only for listening. Give one name.' : NAME_SYNTAX,
  });
}
