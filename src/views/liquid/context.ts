import type { Context } from 'liquidjs';
import { isPlainObject, isPromise, messageOf, PhenomineError } from '../../support/index.js';
import { refusePromise } from '../promises.js';
import { isHttpError } from '../template-error.js';
import { hookedContext } from './hooks.js';
import type { LiquidJs } from './library.js';
import type { Markup } from './markup.js';
import type { MethodNames } from './method-names.js';

/** Returns a Context class whose variable lookup throws on a promise, and sees the getters and methods of a class. */
export function contextClass(
  liquid: LiquidJs,
  globals: Record<string, unknown>,
  markup: Markup,
  methods: MethodNames,
): typeof Context {
  return hookedContext(liquid, {
    reached(value, keys, index) {
      if (isPromise(value)) refusePromise(value, keys.slice(0, index + 1).join('.'));
    },
    read(owner, key, defaultRead) {
      if (owner === globals) return readShared(globals, String(key));
      const isInstance = typeof owner === 'object' && owner !== null && !Array.isArray(owner) && !isPlainObject(owner);
      if (isInstance && methods.forbids(owner, String(key))) return undefined;
      const value = defaultRead(isInstance && !(String(key) in Object.prototype));
      return key === 'super' && owner instanceof liquid.Drop ? markup.safe(liquid.toValueSync(value)) : value;
    },
  });
}

/** A shared function that is read as a variable is called with no arguments. */
function readShared(globals: Record<string, unknown>, name: string): unknown {
  const value = Object.hasOwn(globals, name) ? globals[name] : undefined;
  if (typeof value !== 'function') return value;
  try {
    return (value as () => unknown)();
  } catch (cause) {
    if (value.length === 0 || isHttpError(cause)) throw cause;
    const [reason] = messageOf(cause).split('\n');
    throw new PhenomineError('E_VIEW_FUNCTION', `\`${name}\` failed when it was given no arguments: ${reason}`, {
      remedy: `Liquid passes arguments through a filter: {{ first | ${name}: second }}`,
      cause,
    });
  }
}
