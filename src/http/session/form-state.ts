// The errors and old input that a failed form stores in the session, for the page that shows the form again.
import { types } from 'node:util';
import { settingsOf } from '../../config/index.js';
import { currentContainer } from '../../container/index.js';
import { isPlainObject } from '../../support/index.js';
import { sessionConfig } from './session-config.js';

export const ERRORS = 'phenomine:errors';
export const INPUT = 'phenomine:input';

/** Maps the path of each field to its message or messages. */
export type FieldErrors = Readonly<Record<string, string | readonly string[] | undefined>>;

// Short words match only as whole words, so that fields such as "passenger" and "secretary" are not treated as secret.
const SECRET =
  /passw(or)?d|\b(pass ?(phrase|code)?|pwd?|secret|token|credential|t?otp|pin|cv[cv]|ssn|(api|access|private|secret) ?key|(card|cc) ?(number|num|no)|credit ?card|(security|recovery|verification) ?code)s?\b/;

export function isFormKey(key: string): boolean {
  return key === ERRORS || key === INPUT;
}

export function messageLists(errors: FieldErrors): Record<string, string[]> {
  const lists = Object.entries(errors).map(([field, messages]) => [field, [messages ?? []].flat()] as const);
  return Object.fromEntries(lists.filter(([, messages]) => messages.length > 0));
}

/** Returns a field's messages, then those of its items and members. `files[]` has those of `files` and `files.0`. */
export function messagesOf(errors: FieldErrors, name: string): string[] {
  const pathOf = (field: string): string => `${keysOf(field).join('.')}.`;
  const path = pathOf(name);
  const fields = Object.keys(errors);
  const own = fields.filter((field) => pathOf(field) === path);
  const within = fields.filter((field) => pathOf(field).startsWith(path));
  return [...new Set([...own, ...within].flatMap((field) => errors[field] ?? []))];
}

/** Returns the input without secrets and files. */
export function oldInput(input: unknown): unknown {
  const listed = settingsOf(currentContainer(), sessionConfig).secretFields.map(wordsOf);
  const isLeftOut = (name: string): boolean => {
    const words = wordsOf(name);
    // A field named toString would make a template throw when it prints the object.
    return SECRET.test(words) || listed.some((field) => words.includes(field)) || name === 'toString';
  };
  const fieldsOf = (holder: object): object =>
    Object.fromEntries(
      Object.entries(holder).flatMap(([name, value]) => (isLeftOut(name) ? [] : [[name, kept(value)]])),
    );

  function kept(value: unknown): unknown {
    if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value))
      return value;
    if (typeof value === 'bigint') return String(value);
    if (types.isDate(value)) return value.toJSON();
    if (Array.isArray(value)) return value.map(kept).filter((item) => item !== undefined);
    return isPlainObject(value) ? fieldsOf(value) : undefined;
  }

  return typeof input === 'object' && input !== null ? fieldsOf(input) : {};
}

/** Splits a name into words. Both `newPassword2` and `new_password_2` become ` new password 2 `. */
function wordsOf(name: string): string {
  const spaced = name.replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=\d)/gu, ' ');
  return ` ${spaced} `.replace(/[^\p{L}\d]+/gu, ' ').toLowerCase();
}

/** Returns a field of the old input. If the fallback is an array or a boolean, the result is converted to that type. */
export function oldValue(input: unknown, name: string, fallback: unknown): unknown {
  const value = input === undefined ? fallback : fieldOf(input, name);
  // Browsers send nothing for an unchecked box or an empty list, so there the fallback would undo the user's choice.
  if (Array.isArray(fallback))
    return [value ?? []].flat().map((item) => (typeof item === 'number' ? String(item) : item));
  if (typeof fallback !== 'boolean') return value === undefined ? fallback : value;
  const last: unknown = [value].flat().at(-1);
  return typeof last === 'string' ? !/^(|0|false|off|no)$/i.test(last) : Boolean(last);
}

function fieldOf(input: unknown, name: string): unknown {
  const own = (holder: unknown, key: string): unknown =>
    Object.getOwnPropertyDescriptor(typeof holder === 'object' ? (holder ?? {}) : {}, key)?.value;
  return own(input, name) ?? keysOf(name).reduce(own, input);
}

/** `lines[0][qty]` and `lines.0.qty` name the same field. */
function keysOf(name: string): string[] {
  return name.match(/[^.[\]]+/g) ?? [name];
}
