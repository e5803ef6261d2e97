import type { FieldType, Plan } from './plan.js';

/** A copy of an instance's fields, in plain objects at every depth. A field with no value has no key. */
export function plainData({ fields }: Plan, instance: object): Record<string, unknown> {
  const data: Record<string, unknown> = {};
  for (const { name, type } of fields) {
    const value = (instance as Record<string, unknown>)[name];
    if (value !== undefined) data[name] = plainValue(type, value);
  }
  return data;
}

function plainValue(type: FieldType, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (type.kind === 'object') return plainData(type.plan, value);
  if (type.kind === 'list') return (value as unknown[]).map((item) => plainValue(type.of, item));
  if (type.kind !== 'record') return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plainValue(type.of, item)]));
}
