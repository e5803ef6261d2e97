import type { Limits } from '../core/http-config.js';
import { HttpError } from '../core/http-error.js';
import { Charset, CHARSET_FIELD, utf8 } from './charset.js';

export type Fields = Record<string, unknown>;

/** One field name in the tree of fields. It holds the name's values, and the keys in brackets that follow it. */
interface Node {
  readonly values: unknown[];
  readonly children: Map<string, Node>;
  nextIndex: number;
}

const newNode = (): Node => ({ values: [], children: new Map(), nextIndex: 0 });
const INDEX = /^(0|[1-9]\d{0,8})$/;

const [PERCENT, PLUS, SPACE] = [0x25, 0x2b, 0x20];
/** Maps each byte to its value as a hexadecimal digit, or to -1. */
const HEX = Int8Array.from({ length: 256 }, (_, byte) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()),
);
const NAMED_CHARSET = new RegExp(`(?:^|&)${CHARSET_FIELD}=([^&]*)`);

/** Parses `a=1&b[c]=2`. `text` has one character for each byte. */
export function parseForm(text: string, charset: Charset, limits: Limits, status: number): Fields {
  const pairs = text.split('&', limits.fields + 1);
  if (pairs.length > limits.fields) throw tooManyFields(limits, status);
  const unescape = (piece: string): string =>
    /[%+\x80-\xff]/.test(piece) ? charset.decode(percentDecode(piece, SPACE)) : piece;
  const entries = pairs.filter(Boolean).map((pair): [string, string] => {
    const equals = pair.indexOf('=');
    return equals === -1 ? [unescape(pair), ''] : [unescape(pair.slice(0, equals)), unescape(pair.slice(equals + 1))];
  });
  return nestFields(entries, limits);
}

/** Returns the charset that the form's `_charset_` field names, or else UTF-8. */
export function charsetOfForm(text: string): Charset {
  const label = text.includes(CHARSET_FIELD) ? NAMED_CHARSET.exec(text)?.[1] : undefined;
  return label === undefined ? utf8 : Charset.ofField(percentDecode(label, SPACE));
}

/** Decodes percent escapes to bytes. A `+` becomes the byte `plus`, and a `%` that begins no escape is kept. */
export function percentDecode(text: string, plus: number = PLUS): Buffer {
  const bytes = Buffer.from(text, 'latin1');
  const { length } = bytes;
  let written = 0;
  for (let at = 0; at < length; at++) {
    const byte = bytes[at]!;
    const escaped = byte === PERCENT && at + 2 < length ? (HEX[bytes[at + 1]!]! << 4) | HEX[bytes[at + 2]!]! : -1;
    if (escaped < 0) bytes[written] = byte === PLUS ? plus : byte;
    else {
      bytes[written] = escaped;
      at += 2;
    }
    written++;
  }
  return bytes.subarray(0, written);
}

/**
 * Builds nested fields from flat names. A repeated name, `name[]` and the indexes 0, 1, 2… produce an array. Any other
 * key in brackets produces an object, so that `quantity[17]=2` keeps its 17.
 */
export function nestFields(entries: readonly (readonly [string, unknown])[], limits: Limits): Fields {
  const root = newNode();
  for (const [name, value] of entries) {
    const keys = keysOf(name, limits);
    if (keys.some((key, index) => isPrototypeKey(key, keys[index + 1] === 'prototype'))) continue;
    keys.reduce((parent, key, depth) => childOf(parent, key, depth > 0), root).values.push(value);
  }
  return objectOf(root);
}

/** Returns whether a key could cause prototype pollution in a later deep merge. */
export function isPrototypeKey(key: string, holdsPrototype: boolean): boolean {
  return key === '__proto__' || (key === 'constructor' && holdsPrototype);
}

export function tooManyFields(limits: Limits, status: number): HttpError {
  return new HttpError(status, `There are more than ${limits.fields} fields (http.limits.fields).`);
}

export function tooDeeplyNested(limits: Limits): HttpError {
  return new HttpError(400, `The input is nested more than ${limits.nesting} levels deep (http.limits.nesting).`);
}

function keysOf(name: string, limits: Limits): string[] {
  const open = name.indexOf('[');
  if (open < 1 || !name.endsWith(']')) return [name];
  const keys = [name.slice(0, open), ...name.slice(open + 1, -1).split('][', limits.nesting)];
  if (keys.length > limits.nesting) throw tooDeeplyNested(limits);
  return keys;
}

function childOf(parent: Node, written: string, inBrackets: boolean): Node {
  const key = inBrackets && written === '' ? String(parent.nextIndex) : written;
  if (INDEX.test(key)) parent.nextIndex = Math.max(parent.nextIndex, Number(key) + 1);
  if (!parent.children.has(key)) parent.children.set(key, newNode());
  return parent.children.get(key)!;
}

function objectOf({ children }: Node): Fields {
  return Object.fromEntries([...children].map(([key, child]) => [key, valueOf(child, key)]));
}

function valueOf(node: Node, name: string): unknown {
  const { values, children, nextIndex } = node;
  if (children.size === 0) return values.length === 1 ? values[0] : values;
  if (nextIndex === children.size && [...children.keys()].every((key) => INDEX.test(key))) {
    return [...values, ...Array.from({ length: nextIndex }, (_, index) => valueOf(children.get(String(index))!, name))];
  }
  if (values.length > 0)
    throw new HttpError(400, `The field "${name}" is given both as a value and with keys in brackets.`);
  return objectOf(node);
}
