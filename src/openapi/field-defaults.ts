import { declaredFields, type Class } from '../support/index.js';
import type { Field, Plan } from '../validation/index.js';

/** The fields that a new instance has a value for, with that value if it is the same for every request. */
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

/** There is no request to take services from, so a class that uses one as it is made shows no defaults. */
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
