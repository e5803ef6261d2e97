// All overrides of liquidjs's undocumented internals are in this file.
// tests/framework/views/private-hooks.test.ts fails when liquidjs stops calling one of these.
import type { Context, Liquid, Parser, Template, Token, TopLevelToken } from 'liquidjs';
import type { LiquidJs } from './library.js';

type Key = string | number;

interface EngineHooks {
  /** Replaces Liquid's own loader, which would turn names into paths. */
  readonly load: (name: unknown, from?: string) => Template[];
  /** Called for every name that a template uses as a filter. */
  readonly filter: (name: string) => Liquid['filters'][string];
  /** Called with an error, once for each list of templates that the error passes through. */
  readonly failed: (error: unknown, templates: readonly Template[]) => void;
}

const IN_LIST = 'in a list';

export function hookEngine(liquid: Liquid, { load, filter, failed }: EngineHooks): void {
  const parseFile = (name: unknown, _sync?: boolean, from?: string): Template[] => load(name, from);
  const inList = (value: unknown): unknown[] => [value];
  Object.assign(liquid, {
    filters: new Proxy({}, { get: (_, name: string) => (name === IN_LIST ? inList : filter(name)) }),
    _parsePartialFile: parseFile,
    _parseLayoutFile: parseFile,
  });

  const { renderer } = liquid;
  const render = renderer.renderTemplates.bind(renderer);
  renderer.renderTemplates = function* (templates, context, emitter) {
    try {
      return (yield* render(templates, context, emitter)) as unknown;
    } catch (error) {
      failed(error, templates);
      throw error;
    }
  };
}

interface ContextHooks {
  /** Reads one member. `defaultRead` is Liquid's own lookup, which sees inherited members only on request. */
  readonly read: (owner: object, key: Key, defaultRead: (withInherited: boolean) => unknown) => unknown;
  /** Called with the value at each step of a path such as `user.team.name`. */
  readonly reached: (value: unknown, keys: readonly Key[], index: number) => void;
}

export function hookedContext(library: LiquidJs, { read, reached }: ContextHooks): typeof Context {
  return class HookedContext extends library.Context {
    override spawn(scope?: object): Context {
      return Object.setPrototypeOf(super.spawn(scope), HookedContext.prototype) as Context;
    }

    override _getFromScope(scope: unknown, path: Key[] | string): unknown {
      const keys = typeof path === 'string' ? path.split('.') : path;
      let value = scope;
      for (let index = 0; index < keys.length; index++) {
        value = this.readProperty(value as object, keys[index]!);
        reached(value, keys, index);
      }
      return value;
    }

    override readProperty(owner: object, key: Key): unknown {
      return read(owner, key, (withInherited) => {
        this.ownPropertyOnly = !withInherited;
        return super.readProperty(owner, key);
      });
    }
  };
}

interface ParserHooks {
  /** Called with a list of tokens before any of them is parsed. */
  readonly tokens: (tokens: readonly TopLevelToken[]) => void;
  /** Called for each token, at any depth. `parse` parses it, with the body of a tag. */
  readonly token: <T extends Template>(token: TopLevelToken, parse: () => T) => T;
}

export function hookedParser(library: LiquidJs, liquid: Liquid, hooks: ParserHooks): Parser {
  class HookedParser extends library.Parser {
    override parseTokens(tokens: TopLevelToken[]): Template[] {
      hooks.tokens(tokens);
      return super.parseTokens(tokens);
    }

    override parseToken(token: TopLevelToken, rest: TopLevelToken[]): ReturnType<Parser['parseToken']> {
      const template = hooks.token(token, () => super.parseToken(token, rest));
      if (template instanceof library.EchoTag || template instanceof library.CycleTag)
        keepMarkup(library, liquid, template);
      return template;
    }
  }
  return new HookedParser(liquid);
}

/**
 * Wraps the values of `echo` and `cycle` in an array. Otherwise these tags stringify safe markup, and then escape it.
 */
function keepMarkup({ Tokenizer, TypeGuards, Value }: LiquidJs, liquid: Liquid, tag: Template): void {
  const wrapped = new Tokenizer('value | name').readFilteredValue();
  wrapped.filters[0]!.name = IN_LIST;
  for (const value of tag.arguments!()) {
    if (value instanceof Value) value.filters.push(...new Value(wrapped, liquid).filters);
    else if (TypeGuards.isFilteredValueToken(value)) value.filters.push(...wrapped.filters);
  }
}

/** Returns the token that `outputEscape` sees as `this.token` when it escapes this template's output. */
export function escapedToken({ Output }: LiquidJs, template: Template): Token {
  return template instanceof Output ? (template.value.filters.at(-1)!['token'] as Token) : template.token;
}
