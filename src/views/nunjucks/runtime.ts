import { PhenomineError } from '../../support/index.js';
import { checkPrintable, refusePromise, refusePromisesWithin } from '../promises.js';
import { withOrigin, unknownFilter } from '../template-error.js';
import { Captured, type MarkupTracker } from './captured.js';
import type { Callable } from './library.js';
import type { Markup } from './markup.js';
import { isMacro } from './scopes.js';
import { refuseMissingMember } from './strict-variables.js';

/** Built-in filters that read or print the items of a list, or the members of those items. */
const READERS = new Set([
  ...'dictsort groupby reject rejectattr select selectattr sort sum'.split(' '),
  ...'dump e escape forceescape join json nl2br safe string urlencode urlize'.split(' '),
]);

/** The methods with which a template builds a list. */
const LIST_BUILDERS = new Set(['concat', 'push', 'unshift']);

/** Returns the functions that compiled templates call to evaluate expressions. */
export function createRuntime(
  markup: Markup,
  tracker: MarkupTracker,
  filters: ReadonlyMap<string, (...args: never[]) => unknown>,
  stockGlobals: Record<string, unknown>,
  isStrict: boolean,
): object {
  /** The functions that handle markup themselves, or only return it unchanged. */
  const takeMarkup = new WeakSet([stockGlobals['cycler'], stockGlobals['joiner']] as Callable[]);
  const takingMarkup = (callee: Callable): Callable => {
    takeMarkup.add(callee);
    return callee;
  };

  /** Replaces `Array.prototype.join` for items that may be markup. */
  function joined(items: unknown[], separator: unknown): unknown {
    const source = items.join(separator as string);
    if (!tracker.isMarkup(separator) && !items.some(tracker.isMarkup)) return source;
    return tracker.capture(items.map(tracker.html).join(tracker.html(separator)), source);
  }

  function methodOf(owner: unknown, key: string, method: Callable): Callable {
    if (typeof owner !== 'object') return method.bind(owner);
    if (isMacro(method)) return method;
    if (tracker.isMarkup(owner)) {
      const onSource: Callable = (source, ...args) => method.apply(source, args);
      return takingMarkup((...args) => tracker.call(onSource, undefined, [owner, ...args]));
    }
    if (Array.isArray(owner) && key === 'join') return takingMarkup((separator = ',') => joined(owner, separator));
    if (!Array.isArray(owner) || !LIST_BUILDERS.has(key)) return method.bind(owner);
    return takingMarkup((...args) => {
      const result = method.apply(owner, args);
      if (args.some(tracker.hasMarkup)) tracker.collection(Array.isArray(result) ? result : owner);
      return result;
    });
  }

  function member(owner: unknown, key: string, name: string): unknown {
    const value = ((owner instanceof Captured ? owner.source : owner) as Record<string, unknown> | undefined)?.[key];
    return typeof value === 'function' ? methodOf(owner, key, value as Callable) : refusePromise(value, name);
  }

  function strictMember(owner: unknown, key: string, name: string): unknown {
    const value = member(owner, key, name);
    if (value === undefined) refuseMissingMember(owner, key, name);
    return value;
  }

  return {
    print: markup.print,
    add: markup.add,
    subtract: (left: number, right: number) => left - right,
    capture: tracker.capture,
    collection: tracker.collection,
    plain: tracker.plain,
    checkPrintable,
    refusePromise,
    withOrigin,
    member,
    requiredMember: isStrict ? strictMember : member,

    call(value: unknown, context: unknown, args: unknown[], name: string): unknown {
      if (typeof value !== 'function') throw notCallable(value, name);
      const callee = value as Callable;
      const isForeign = args.some(tracker.hasMarkup) && !isMacro(callee) && !takeMarkup.has(callee);
      return refusePromise(isForeign ? tracker.call(callee, context, args) : callee.apply(context, args), name);
    },

    filter(name: string, context: unknown, args: unknown[], inputName: string, resultName: string): unknown {
      const added = filters.get(name) as Callable | undefined;
      const filter = added ?? markup.filters.get(name);
      if (!filter) throw unknownFilter(name, [...filters.keys(), ...markup.filters.keys()]);
      if (READERS.has(name)) refusePromisesWithin(args[0], inputName, 2);
      return refusePromise(added ? tracker.call(added, context, args) : filter.apply(context, args), resultName);
    },
  };
}

function notCallable(value: unknown, name: string): PhenomineError {
  return new PhenomineError(
    'E_VIEW_FUNCTION',
    `\`${name}\` cannot be called: it is ${value === undefined ? 'not defined' : 'not a function'}.`,
    { remedy: 'Check its spelling, then pass it to the view, import it, or add it with app.views.share().' },
  );
}
