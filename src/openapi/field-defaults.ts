import { declaredFields, type Class } from '../support/index.js';
import type { Field, Plan } from '../validation/index.js';

/** Returns the fields that have a default. The value is undefined unless the default is the same for every request. */
export function readDefaults({ target, fields }: Plan): Map<string, unknown> {
  const instance = tryConstruct(target);
  const isConstant = ({ name, type }: Field): boolean =>
    hasLiteralDefault(target, name) || ('oneOf' in type && Boolean(type.oneOf?.includes(instance[name])));
  return new Map(
    fields
      .filter(({ name }) => instance[name] !== undefined)
      .map((field) => [field.name, isConstant(field) ? asJson(instance[field.name]) : undefined]),
  );
}

/** No request exists to resolve services from, so a class that uses one during construction shows no defaults. */
function tryConstruct(target: Class): Record<string, unknown> {
  try {
    return Reflect.construct(target, []) as Record<string, unknown>;
  } catch {
    return {};
  }
}

function hasLiteralDefault(owner: unknown, name: string): boolean {
  if (typeof owner !== 'function') return false;
  const declared = declaredFields(owner).find((field) => field.name === name);
  return declared ? Boolean(declared.literalDefault) : hasLiteralDefault(Object.getPrototypeOf(owner), name);
}

export function asJson(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? String(each) : each)));
}
