import type { FieldType, Plan } from './plan.js';

/** Copies an instance's fields into plain objects, at every depth. Fields that are `undefined` are left out. */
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
