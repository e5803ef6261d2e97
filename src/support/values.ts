/** Any class, whatever its constructor takes. */
export type Class<T = object> = abstract new (...args: never[]) => T;

export function isClass(value: unknown): value is Class {
  return typeof value === 'function' && /^class\b/.test(Function.prototype.toString.call(value));
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // Not `=== Object.prototype`: under jest, objects come from more than one realm.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** Whether a value is an object other than an array. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Methods that every object has, such as `toString`, do not count. */
export function hasMethod(holder: object, name: string): boolean {
  return !(name in Object.prototype) && typeof Reflect.get(holder, name) === 'function';
}
