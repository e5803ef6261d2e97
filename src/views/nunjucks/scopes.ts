// Variable scoping for templates. Only this file touches nunjucks' frames and contexts at run time.
import type { Callable, Context, Frame, Nunjucks, Template } from './library.js';
import { undefinedVariable } from './strict-variables.js';

type Values = Record<string, unknown>;
type FindTemplate = (name: unknown, from: string, ignoreMissing: boolean) => Template | undefined;

const KEYWORDS = Symbol('keyword arguments');
const MACRO = Symbol('macro');

export function isMacro(value: object): boolean {
  return MACRO in value;
}

/** Returns the functions that compiled templates call for variables, macros and other templates. */
export function createScopes({ runtime }: Nunjucks, isStrict: boolean, template: FindTemplate): object {
  /** A frame in which `set`, even in a loop, changes no outer variable. */
  class MacroFrame extends runtime.Frame {
    override resolve(name: string): Frame | undefined {
      return name in this.variables ? this : undefined;
    }
  }

  /** Like `MacroFrame`, but a loop may update an outer variable. The new value lasts until this frame ends. */
  class BodyFrame extends runtime.Frame {
    override resolve(name: string): Frame | undefined {
      return this.lookup(name) === undefined ? undefined : this;
    }
  }

  return {
    contextOrFrameLookup: lookUp,
    requiredVariable: isStrict ? lookUpStrictly : lookUp,
    declare,
    define,
    imported,
    loop,
    makeKeywordArgs,

    /** Creates a macro, or the body of a `call`. It is lexically scoped: it sees the variables where it is written. */
    macro(
      outer: Frame,
      isCallBody: boolean,
      names: string[],
      optional: string[],
      body: (frame: Frame) => string,
    ): Callable {
      const hidesCaller = !isCallBody && outer.lookup('caller') !== undefined;
      const macro = runtime.makeMacro(names, optional, (...args) => {
        const frame = isCallBody ? new BodyFrame(outer) : new MacroFrame(outer);
        const { variables } = frame;
        const keywords = (args[names.length] ?? {}) as Values;
        if (keywords['caller'] || hidesCaller) variables['caller'] = keywords['caller'];
        for (let index = 0; index < names.length; index++) variables[names[index]!] = args[index];
        for (const name of optional) if (Object.hasOwn(keywords, name)) variables[name] = keywords[name];
        return new runtime.SafeString(body(frame));
      });
      return Object.assign((...args: unknown[]) => macro(...withoutForgedKeywords(args)), { [MACRO]: true });
    },

    include(name: unknown, from: string, ignoreMissing: boolean, context: Context, frame: Frame): string {
      return template(name, from, ignoreMissing)?.render(context.getVariables(), new BodyFrame(frame)) ?? '';
    },

    exportsOf(name: unknown, from: string, withContext: boolean, context: Context, frame: Frame): unknown {
      const data = withContext ? context.getVariables() : {};
      const outer = withContext ? new MacroFrame(frame) : undefined;
      return resultOf((done) => template(name, from, false)!.getExported(data, outer, done));
    },

    superBlock(name: string, block: Callable, context: Context, frame: Frame): unknown {
      const html = resultOf((done) => context.getSuper(context.env, name, block, frame, runtime, done));
      return new runtime.SafeString(html as string);
    },
  };
}

/**
 * Looks up a variable. nunjucks' own lookup skips an undefined value, and so exposes an outer variable of that name.
 */
function lookUp(context: Context, innermost: Frame, name: string): unknown {
  for (let frame: Frame | undefined = innermost; frame; frame = frame.parent) {
    if (name in frame.variables) return frame.variables[name];
    if (frame.definitions?.has(name)) return frame.definitions.get(name);
  }
  return context.lookup(name);
}

/** Throws for a variable that was never given. One that was given as `undefined` is defined. */
function lookUpStrictly(context: Context, innermost: Frame, name: string): unknown {
  const value = lookUp(context, innermost, name);
  if (value !== undefined) return value;
  const holders = [context.getVariables(), context.env.globals];
  for (let frame: Frame | undefined = innermost; frame; frame = frame.parent) {
    if (frame.declared?.has(name)) return undefined;
    holders.push(frame.variables, ...(frame.definitions ? [Object.fromEntries(frame.definitions)] : []));
  }
  if (holders.some((holder) => name in holder)) return undefined;
  throw undefinedVariable(name, holders.flatMap(Object.getOwnPropertyNames));
}

/** Lets a template's layouts and includes read a variable that it sets under a condition, even while unset. */
function declare(frame: Frame, name: string): void {
  frame.declared ??= new Set();
  frame.declared.add(name);
}

/** Defines a macro or an import. These are stored apart from variables, which a `set` in a loop would overwrite. */
function define(frame: Frame, name: string, value: unknown): unknown {
  if (name in frame.variables) frame.variables[name] = value;
  frame.definitions ??= new Map();
  frame.definitions.set(name, value);
  return value;
}

function imported(exports: Values, name: string): unknown {
  if (Object.hasOwn(exports, name)) return exports[name];
  throw new Error(`cannot import '${name}'`);
}

/** Sets `loop` for one iteration. This is faster than nunjucks, which splits a dotted name for each member. */
function loop({ variables }: Frame, index: number, length: number): void {
  variables['loop'] ||= {};
  const state = variables['loop'] as Values;
  state['index'] = index + 1;
  state['index0'] = index;
  state['revindex'] = length - index;
  state['revindex0'] = length - index - 1;
  state['first'] = index === 0;
  state['last'] = index === length - 1;
  state['length'] = length;
}

/** The marker is not enumerable, so `route('user', id=1)` gets no stray key. */
function makeKeywordArgs(args: object): object {
  return Object.defineProperty(args, '__keywords', { value: KEYWORDS });
}

/** nunjucks takes any last argument with a `__keywords` key for keyword arguments, even one from a request. */
function withoutForgedKeywords(args: unknown[]): unknown[] {
  const marker = (args[args.length - 1] as Values | null | undefined)?.['__keywords'];
  return marker === undefined || marker === KEYWORDS ? args : [...args, makeKeywordArgs({})];
}

/** Returns the value passed to `done`. A compiled template throws its errors, and calls back synchronously. */
function resultOf(run: (done: Callable) => void): unknown {
  let result: unknown;
  run((_error, value) => {
    result = value;
  });
  return result;
}
