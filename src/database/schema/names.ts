import { createHash } from 'node:crypto';
import type { Connection } from '../connection/index.js';
import { SchemaRefusal, splitName } from '../dialects/index.js';

/** PostgreSQL's limit on a name, the lowest of the engines. It silently truncates longer names. */
const MAX_BYTES = 63;

export function checkName(name: unknown, what: 'schema' | 'table' | 'column' | 'key'): string {
  // Queries read a dot as a qualifier and " as " as an alias, so they could never reach such a name.
  if (typeof name !== 'string' || name === '' || name !== name.trim() || /\.| as |\p{Cc}/iu.test(name)) {
    throw new SchemaRefusal(
      `${JSON.stringify(name)} cannot be the name of a ${what}.`,
      'Give a name such as order_items, with no dot, no " as " and no space at either end.',
    );
  }
  if (Buffer.byteLength(name) <= MAX_BYTES) return name;
  throw new SchemaRefusal(`"${name}" is too long for the name of a ${what}.`, `Use at most ${MAX_BYTES} bytes.`);
}

/** Checks a name such as `items` or `shop.items`, and returns it as the connection's engine needs it. */
export function tableName({ dialect }: Connection, name: unknown): string {
  if (typeof name !== 'string') return checkName(name, 'table');
  const { schema, table } = splitName(name);
  if (schema !== undefined) checkName(schema, 'schema');
  checkName(table, 'table');
  return dialect.schema.localName?.(name) ?? name;
}

export function checkKeyName(name: string | undefined): string | undefined {
  return name === undefined ? undefined : checkName(name, 'key');
}

export function checkColumnList(columns: string | readonly string[]): string[] {
  const names = [columns].flat().map((name) => checkName(name, 'column'));
  if (names.length > 0 && new Set(names).size === names.length) return names;
  throw new SchemaRefusal(`[${names.join(', ')}] is not a list of columns.`, 'Name one or more, each once.');
}

/** Returns a name such as `users_email_unique`. A long name is cut and gets a hash, and a taken name gets a number. */
export function keyName(table: string, columns: readonly string[], kind: string, taken?: ReadonlySet<string>): string {
  const stem = [splitName(table).table, ...columns].join('_');
  for (let attempt = 1; ; attempt++) {
    const ending = attempt === 1 ? `_${kind}` : `_${kind}_${attempt}`;
    const name = shortened(stem, MAX_BYTES - ending.length) + ending;
    if (!taken?.has(name)) return name;
  }
}

function shortened(stem: string, bytes: number): string {
  if (Buffer.byteLength(stem) <= bytes) return stem;
  const hash = `_${createHash('sha256').update(stem).digest('hex').slice(0, 8)}`;
  const { read } = new TextEncoder().encodeInto(stem, new Uint8Array(bytes - hash.length));
  return stem.slice(0, read) + hash;
}

export function sameColumns(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name, at) => name === b[at]);
}
