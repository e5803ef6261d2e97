import { HttpError } from '../http-error.js';
import type { Limits } from '../http-section.js';

export type Fields = Record<string, unknown>;

/** What one name holds: its values, or the names in brackets after it. */
interface Node {
  readonly values: unknown[];
  readonly children: Map<string, Node>;
  nextIndex: number;
}

const newNode = (): Node => ({ values: [], children: new Map(), nextIndex: 0 });
const INDEX = /^(0|[1-9]\d{0,8})$/;

/** Parses `a=1&b[c]=2`. `text` has one character for each byte; `decode` turns bytes into text. */
export function parseForm(text: string, decode: (bytes: Buffer) => string, limits: Limits, status: number): Fields {
  const pairs = text.split('&', limits.fields + 1);
  if (pairs.length > limits.fields) throw tooManyFields(limits, status);
  const unescape = (piece: string): string => {
    const spaced = piece.replaceAll('+', ' ');
    return /[%\x80-\xff]/.test(spaced) ? decode(percentDecode(spaced)) : spaced;
  };
  const entries = pairs.filter(Boolean).map((pair): [string, string] => {
    const equals = pair.indexOf('=');
    return equals === -1 ? [unescape(pair), ''] : [unescape(pair.slice(0, equals)), unescape(pair.slice(equals + 1))];
  });
  return nestFields(entries, limits);
}

export function percentDecode(text: string): Buffer {
  const bytes = text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(bytes, 'latin1');
}

/**
 * A repeated name, `name[]` and the indexes 0, 1, 2… give a list. Any other key in brackets gives an object, so
 * that `quantity[17]=2` keeps its 17.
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

/** The keys through which a later deep merge could reach a prototype. */
export function isPrototypeKey(key: string, holdsPrototype: boolean): boolean {
  return key === '__proto__' || (key === 'constructor' && holdsPrototype);
}

export function tooManyFields(limits: Limits, status: number): HttpError {
  return new HttpError(status, `There are more than ${limits.fields} fields (http.limits.fields).`);
}

export function tooDeep(limits: Limits): HttpError {
  return new HttpError(400, `The input is nested more than ${limits.nesting} levels deep (http.limits.nesting).`);
}

function keysOf(name: string, limits: Limits): string[] {
  const open = name.indexOf('[');
  if (open < 1 || !name.endsWith(']')) return [name];
  const keys = [name.slice(0, open), ...name.slice(open + 1, -1).split('][', limits.nesting)];
  if (keys.length > limits.nesting) throw tooDeep(limits);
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
