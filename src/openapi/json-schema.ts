import { types } from 'node:util';
import { compareText } from '../support/index.js';

export type Schema = Record<string, unknown>;

export function sortedObject<T>(entries: Iterable<readonly [string, T]>): Record<string, T> {
  return Object.fromEntries([...entries].sort(([a], [b]) => compareText(a, b)));
}

/** Removes duplicates, comparing the values as JSON. */
export function distinct<T>(values: readonly T[]): T[] {
  return [...new Map(values.map((value) => [JSON.stringify(value), value])).values()];
}

export function anyOf(schemas: readonly Schema[]): Schema {
  const choices = distinct(schemas);
  return choices.length === 1 ? choices[0]! : { anyOf: choices };
}

export function objectType(properties: Record<string, unknown>, required: readonly string[] = []): Schema {
  return { type: 'object', properties, ...(required.length > 0 && { required }) };
}

export function orNull(schema: Schema): Schema {
  if (['$ref', 'anyOf', 'allOf', 'not'].some((keyword) => keyword in schema))
    return { anyOf: [schema, { type: 'null' }] };
  const { type, enum: values } = schema;
  return {
    ...schema,
    ...(type !== undefined && { type: [type, 'null'].flat() }),
    ...(Array.isArray(values) && { enum: [...(values as unknown[]), null] }),
  };
}

/** Returns a schema that accepts only the values that both arguments accept. */
export function intersect(schema: Schema, keywords: Schema): Schema {
  const result = { ...schema };
  for (const [keyword, value] of Object.entries(keywords)) {
    if (value === undefined) continue;
    const earlier = result[keyword];
    if (earlier === undefined || earlier === value || keyword === 'type') result[keyword] = value;
    else if (keyword.startsWith('min')) result[keyword] = Math.max(earlier as number, value as number);
    else if (keyword.startsWith('max')) result[keyword] = Math.min(earlier as number, value as number);
    else if (keyword === 'enum')
      result[keyword] = (earlier as unknown[]).filter((each) => (value as unknown[]).includes(each));
    else result['allOf'] = [...((result['allOf'] ?? []) as Schema[]), { [keyword]: value }];
  }
  return result;
}

/**
 * Returns a RegExp's source, or undefined if JSON Schema would read it differently. JSON Schema's patterns have the `u`
 * flag and no other.
 */
export function toSchemaPattern(expression: unknown): string | undefined {
  if (!types.isRegExp(expression) || /[^gud]/.test(expression.flags)) return undefined;
  try {
    return new RegExp(expression.source, 'u').source;
  } catch {
    return undefined;
  }
}
