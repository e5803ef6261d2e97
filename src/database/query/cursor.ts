import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { PhenomineError } from '../../support/index.js';
import type { Ordering, Value } from './description.js';

const VERSION = 1;

/** The cursor is malformed, or was made for a different sort order. Over HTTP it is a 400. */
export class InvalidCursorError extends PhenomineError {
  override name = 'InvalidCursorError';
  readonly status = 400;
  readonly expose = true;

  constructor() {
    super('E_INVALID_CURSOR', 'The cursor is not one of this list.', { remedy: 'Start again without a cursor.' });
  }
}

/** A row's values in the sorted columns, and whether the page comes before or after that row. */
export interface Cursor {
  readonly side: 'after' | 'before';
  readonly values: readonly Value[];
}

/**
 * Hashes the columns and directions only, so that a cursor stays valid when a value such as "now" in a CASE changes.
 * Clients hold cursors, so the keys listed here must keep their names.
 */
function fingerprint(orders: readonly Ordering[]): string {
  const outline = JSON.stringify(orders, ['term', 'direction', 'kind', 'table', 'name', 'of', 'text']);
  return createHash('sha256').update(outline).digest('base64url').slice(0, 8);
}

export function writeCursor({ side, values }: Cursor, orders: readonly Ordering[]): string {
  const plain = values.map((value) => (types.isUint8Array(value) ? [Buffer.from(value).toString('base64')] : value));
  return Buffer.from(JSON.stringify([VERSION, fingerprint(orders), side, ...plain])).toString('base64url');
}

function valueOf(plain: unknown): Value {
  if (Array.isArray(plain) && typeof plain[0] === 'string') return Buffer.from(plain[0], 'base64');
  if (plain === null || Number.isFinite(plain) || ['string', 'boolean'].includes(typeof plain)) return plain as Value;
  throw new InvalidCursorError();
}

function parse(text: unknown): unknown[] {
  try {
    const parsed: unknown = typeof text === 'string' && JSON.parse(Buffer.from(text, 'base64url').toString());
    return Array.isArray(parsed) ? parsed : [];
  } catch {
    return [];
  }
}

export function readCursor(text: unknown, orders: readonly Ordering[]): Cursor {
  const [version, cursorFingerprint, side, ...values] = parse(text);
  const isValid = version === VERSION && cursorFingerprint === fingerprint(orders) && values.length === orders.length;
  if (isValid && (side === 'after' || side === 'before')) return { side, values: values.map(valueOf) };
  throw new InvalidCursorError();
}
