import { messageOf } from '../../support/index.js';
import type { Limits } from '../core/http-config.js';
import { HttpError } from '../core/http-error.js';
import { isPrototypeKey, tooDeeplyNested } from './form-parser.js';

export function parseJson(text: string, limits: Limits): unknown {
  if (text.trim() === '') return {};
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new HttpError(400, `The body is not valid JSON: ${messageOf(error)}`);
  }
  sanitise(value, 1, limits);
  return value;
}

/** Enforces the nesting limit, and deletes the keys that could cause prototype pollution. */
function sanitise(value: unknown, depth: number, limits: Limits): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > limits.nesting) throw tooDeeplyNested(limits);
  if (Array.isArray(value)) {
    for (const item of value) sanitise(item, depth + 1, limits);
    return;
  }
  const object = value as Record<string, unknown>;
  for (const key in object) {
    const item = object[key];
    if (isPrototypeKey(key, typeof item === 'object' && item !== null && 'prototype' in item)) delete object[key];
    else sanitise(item, depth + 1, limits);
  }
}
