import type { Liquid } from 'liquidjs';
import { PhenomineError } from '../../support/index.js';
import { readDate, type TimeSettings } from '../date-filter.js';
import { refusePromise, refusePromisesWithin } from '../promises.js';
import type { EngineSetup } from '../template-engine.js';
import { unknownFilter } from '../template-error.js';
import { characterFilters } from './character-filters.js';
import type { LiquidJs } from './library.js';
import type { Markup } from './markup.js';

type Filters = Liquid['filters'];
export type FilterImpl = ThisParameterType<Extract<Filters[string], (...args: never[]) => unknown>>;
type Callable = (this: unknown, ...args: unknown[]) => unknown;

export interface FilterTable {
  readonly get: (name: string) => Filters[string];
  /** Throws if there is no filter of this name. */
  readonly check: (name: string) => void;
}

/**
 * Resolves a filter name to the application's filter, else Liquid's, else a shared function, since filters are Liquid's
 * only way to pass arguments. The lookup happens at render time, so adding a filter needs no new parse.
 */
export function createFilters(liquid: LiquidJs, markup: Markup, { extensions, times }: EngineSetup): FilterTable {
  const replaced = { ...markup.filters, ...characterFilters(liquid) };
  const builtIn = new Map(Object.entries({ ...liquid.filters, ...replaced }) as [string, Callable][]);

  function apply(call: FilterImpl, name: string, args: unknown[]): unknown {
    if (name === 'date' && String(liquid.toValue(args[1])).includes('%'))
      return builtIn.get(name)!.apply(call, strftimeArguments(args.map(liquid.toValue), times));
    const added = extensions.filters.get(name) as Callable | undefined;
    const stock = added ? undefined : builtIn.get(name);
    if (stock) {
      refusePromisesWithin(args[0], '(…)', 1);
      return markup.builtIn(name, args, (values) => liquid.toValueSync(stock.apply(call, values)));
    }
    const callee = added ?? sharedFunction(extensions.globals, name);
    if (callee) return markup.added(args, (values) => callee(...plainArguments(liquid, call, values)));
    throw missingFilter(name);
  }

  function missingFilter(name: string): PhenomineError {
    if (name === 'safe')
      return new PhenomineError('E_VIEW_FILTER', 'There is no filter "safe".', {
        remedy: 'Liquid has | raw for that.',
      });
    const shared = Object.getOwnPropertyNames(extensions.globals);
    return unknownFilter(name, [...extensions.filters.keys(), ...builtIn.keys(), ...shared]);
  }

  return {
    get: (name) =>
      function (this: FilterImpl, ...args: unknown[]): unknown {
        return refusePromise(apply(this, name, args), `(…) | ${name}`);
      },
    check(name) {
      if (!extensions.filters.has(name) && !builtIn.has(name) && !sharedFunction(extensions.globals, name))
        throw missingFilter(name);
    },
  };
}

/** Finds the shared function for a filter name: `route` is `route()`, and `route_path` is `route.path()`. */
function sharedFunction(globals: Record<string, unknown>, name: string): Callable | undefined {
  const read = (key: string): unknown => (Object.hasOwn(globals, key) ? globals[key] : undefined);
  const whole = read(name);
  if (typeof whole === 'function') return whole as Callable;
  const [, ownerName = '', key = ''] = /^(.+?)_(.+)$/.exec(name) ?? [];
  const owner = read(ownerName) as Record<string, unknown> | undefined;
  const member = key in Function.prototype ? undefined : owner?.[key];
  return typeof member === 'function' ? (member as Callable).bind(owner) : undefined;
}

/** Collects Liquid's `key: value` arguments, which arrive as pairs, into one object after the positional arguments. */
function plainArguments({ toValue }: LiquidJs, { token }: FilterImpl, [input, ...args]: unknown[]): unknown[] {
  const isNamed = (_: unknown, index: number): boolean => Array.isArray(token.args[index]);
  const named = (args.filter(isNamed) as [string, unknown][]).map(([key, value]) => [key, toValue(value) as unknown]);
  const positional: unknown[] = [input, ...args.filter((arg, index) => !isNamed(arg, index))].map(toValue);
  return named.length > 0 ? [...positional, Object.fromEntries(named)] : positional;
}

/** Applies the application's zone. Liquid would parse and show dates in the server's, and shift a bare day back. */
function strftimeArguments([value, format, zone]: unknown[], times: TimeSettings): unknown[] {
  if (typeof value !== 'string' || !/^\d{4}-/.test(value)) return [value, format, zone ?? times.timezone];
  const { instant, asWritten } = readDate(value, times);
  return [new Date(instant), format, asWritten ? 0 : (zone ?? times.timezone)];
}
