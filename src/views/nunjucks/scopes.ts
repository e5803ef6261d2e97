// Which variables a part of a template sees and changes. This is all that touches nunjucks' frames and contexts.
import type { Callable, Context, Frame, Nunjucks, Template } from './library.js';

type Values = Record<string, unknown>;
type FindTemplate = (name: unknown, from: string, ignoreMissing: boolean) => Template | undefined;

const KEYWORDS = Symbol('keyword arguments');
const MACRO = Symbol('macro');

export function isMacro(value: object): boolean {
  return MACRO in value;
}

/** What compiled templates call for variables, macros and other templates. */
export function createScopes({ runtime }: Nunjucks, template: FindTemplate): object {
  /** A `set` inside it, even in a loop, changes nothing outside it. */
  class MacroFrame extends runtime.Frame {
    override resolve(name: string): Frame | undefined {
      return name in this.variables ? this : undefined;
    }
  }

  /** The same, but a loop may count on from an outer variable, whose new value lasts to the end of this frame. */
  class BodyFrame extends runtime.Frame {
    override resolve(name: string): Frame | undefined {
      return this.lookup(name) === undefined ? undefined : this;
    }
  }

  return {
    contextOrFrameLookup: lookUp,
    define,
    imported,
    loop,
    makeKeywordArgs,

    /** A macro, or the body of a `call`. It sees the variables of the place where it is written, wherever it runs. */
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

/** nunjucks passes over a variable whose value is undefined, and so shows an outer one of the same name. */
function lookUp(context: Context, innermost: Frame, name: string): unknown {
  for (let frame: Frame | undefined = innermost; frame; frame = frame.parent) {
    if (name in frame.variables) return frame.variables[name];
    if (frame.definitions?.has(name)) return frame.definitions.get(name);
  }
  return context.lookup(name);
}

/** Names a macro or an import. They are kept apart from variables, which a `set` in a loop would overwrite. */
function define(frame: Frame, name: string, value: unknown): unknown {
  if (name in frame.variables) frame.variables[name] = value;
  (frame.definitions ??= new Map()).set(name, value);
  return value;
}

function imported(exports: Values, name: string): unknown {
  if (Object.hasOwn(exports, name)) return exports[name];
  throw new Error(`cannot import '${name}'`);
}

/** Sets `loop` for one turn. nunjucks would split a dotted name for each of these members. */
function loop({ variables }: Frame, index: number, length: number): void {
  const state = (variables['loop'] ||= {}) as Values;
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

/** A compiled template throws its errors, and calls back before it returns. */
function resultOf(run: (done: Callable) => void): unknown {
  let result: unknown;
  run((_error, value) => {
    result = value;
  });
  return result;
}
