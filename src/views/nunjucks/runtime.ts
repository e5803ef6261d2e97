import { PhenomineError } from '../../support/index.js';
import { printable, settled, settledWithin } from '../promises.js';
import { located, unknownFilter } from '../template-error.js';
import type { Callable, Nunjucks, Template } from './library.js';
import type { Markup } from './markup.js';

interface Surroundings {
  readonly markup: Markup;
  readonly filters: ReadonlyMap<string, (...args: never[]) => unknown>;
  readonly template: (name: unknown, from: string, ignoreMissing: boolean) => Template | undefined;
}

/** Built-in filters that read or print the items of a list, or the members of those items. */
const READERS = new Set([
  ...'dictsort groupby reject rejectattr select selectattr sort sum'.split(' '),
  ...'dump e escape forceescape join json nl2br safe string urlencode urlize'.split(' '),
]);

const KEYWORDS = Symbol('keyword arguments');

/** What compiled templates call: a copy of nunjucks' runtime, so that its other users see no change. */
export function createRuntime(nunjucks: Nunjucks, { markup, filters, template }: Surroundings): object {
  return {
    ...nunjucks.runtime,
    print: markup.print,
    printable,
    settled,
    located,
    member,
    loop,
    call,
    callMacro,
    makeKeywordArgs,

    filter(name: string, context: unknown, args: unknown[], inputName: string, resultName: string): unknown {
      const filter = (filters.get(name) as Callable | undefined) ?? markup.filters.get(name);
      if (!filter) throw unknownFilter(name, [...filters.keys(), ...markup.filters.keys()]);
      if (READERS.has(name)) settledWithin(args[0], inputName, 2);
      return settled(filter.apply(context, args), resultName);
    },

    include(name: unknown, from: string, ignoreMissing: boolean, data: object, frame: unknown): string {
      return template(name, from, ignoreMissing)?.render(data, frame) ?? '';
    },
  };
}

function member(owner: Record<string, unknown> | null | undefined, key: string, name: string): unknown {
  const value = owner?.[key];
  return typeof value === 'function' ? value.bind(owner) : settled(value, name);
}

/** Sets `loop` for one turn. nunjucks would split a dotted name for each of these members. */
function loop({ variables }: { variables: { loop?: Record<string, unknown> } }, index: number, length: number): void {
  const state = (variables.loop ||= {});
  state['index'] = index + 1;
  state['index0'] = index;
  state['revindex'] = length - index;
  state['revindex0'] = length - index - 1;
  state['first'] = index === 0;
  state['last'] = index === length - 1;
  state['length'] = length;
}

function call(callee: unknown, context: unknown, args: unknown[], name: string): unknown {
  if (typeof callee === 'function') return settled(callee.apply(context, args), name);
  throw new PhenomineError(
    'E_VIEW_FUNCTION',
    `\`${name}\` cannot be called: it is ${callee === undefined ? 'not defined' : 'not a function'}.`,
    { remedy: 'Check its spelling, then pass it to the view, import it, or add it with app.views.share().' },
  );
}

/** The marker is not enumerable, so `route('user', id=1)` gets no stray key. */
function makeKeywordArgs(args: object): object {
  return Object.defineProperty(args, '__keywords', { value: KEYWORDS });
}

/** nunjucks takes any last argument with a `__keywords` key for keyword arguments, even one from a request. */
function callMacro(macro: Callable, context: unknown, args: ArrayLike<unknown>): unknown {
  const marker = (args[args.length - 1] as Record<string, unknown> | null | undefined)?.['__keywords'];
  const forged = marker !== undefined && marker !== KEYWORDS;
  return Reflect.apply(macro, context, forged ? [...Array.from(args), makeKeywordArgs({})] : args);
}
