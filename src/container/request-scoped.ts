import type { Class } from '../support/index.js';
import { makeInjectable } from './tsyringe.js';

const marked = new WeakSet<object>();

/** Makes a class injectable, with one instance for each request. */
export function requestScoped(): (target: Class) => void {
  return (target) => {
    makeInjectable(target);
    marked.add(target);
  };
}

export function isRequestScoped(token: unknown): boolean {
  return marked.has(token as object);
}
