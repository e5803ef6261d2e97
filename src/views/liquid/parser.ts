import type { Liquid, Parser, Template, Token, TopLevelToken } from 'liquidjs';
import { didYouMean } from '../../support/index.js';
import { HtmlPosition } from '../html-position.js';
import type { Outline, Reference } from '../template-engine.js';
import { syntaxError } from '../template-error.js';
import type { ViewFile } from '../view-folder.js';
import { failureIn } from './failure.js';
import type { LiquidJs } from './library.js';
import type { MethodNames } from './method-names.js';

export interface Parsed extends Outline {
  readonly source: string;
  readonly templates: Template[];
  readonly references: readonly Reference[];
}

/** A token's file is its view's name. `quoted` gathers the tokens that print inside a double-quoted attribute. */
export function templateParser(
  library: LiquidJs,
  liquid: Liquid,
  quoted: WeakSet<Token>,
  methods: MethodNames,
): (view: ViewFile, source: string) => Parsed {
  const { isHTMLToken } = library.TypeGuards;

  class OutliningParser extends library.Parser {
    readonly symbols = new Set<string>();
    readonly views: (string | null)[] = [];
    readonly references: Reference[] = [];
    readonly #html = new HtmlPosition();

    /** Every word in a tag counts as a variable. Too many cost a session that is loaded for nothing. */
    override parseTokens(tokens: TopLevelToken[]): Template[] {
      const code = tokens.filter((token) => !isHTMLToken(token)).map((token) => token.getText());
      for (const [word] of code.join(' ').matchAll(/\w(?:[\w/-]*\w)?/g)) this.symbols.add(word);
      for (const text of code) methods.note(text);
      return super.parseTokens(tokens);
    }

    override parseToken(token: TopLevelToken, rest: TopLevelToken[]): ReturnType<Parser['parseToken']> {
      const { inDoubleQuotes } = this.#html;
      const template = super.parseToken(token, rest);
      refuseStrayValues(library, template);
      if (inDoubleQuotes) quoted.add(token);
      if (isHTMLToken(token)) this.#html.advance(token.getContent());
      else if (template instanceof library.Output) {
        // The last filter is the one that escapes, and it is told only its own token.
        if (inDoubleQuotes) quoted.add(template.value.filters.at(-1)!['token'] as Token);
        this.#html.advance('x');
      } else if ([library.IncludeTag, library.RenderTag, library.LayoutTag].some((tag) => template instanceof tag)) {
        const { file } = template as unknown as { file: unknown };
        if (file !== undefined) this.views.push(typeof file === 'string' ? file : null);
        if (typeof file === 'string') this.references.push({ name: file, line: token.getPosition()[0]! });
      }
      return template;
    }
  }

  return (view, source) => {
    const parser = new OutliningParser(liquid);
    try {
      const templates = parser.parse(source, view.name);
      return { source, templates, symbols: [...parser.symbols], views: parser.views, references: parser.references };
    } catch (error) {
      const { problem, line } = failureIn(library, error);
      const remedy = remedyFor(problem, source.split('\n')[(line ?? 0) - 1] ?? '', Object.keys(liquid.tags));
      throw syntaxError(problem, { file: view.path, line }, error, remedy);
    }
  };
}

/** Liquid would take the first value of `{{ a b }}`, and pass over the rest. So `"admin" in roles` would be true. */
function refuseStrayValues({ TypeGuards, TokenizationError, Value }: LiquidJs, template: Template): void {
  for (const value of template.arguments?.() ?? []) {
    if (!(value instanceof Value)) continue;
    const { postfix } = value.initial;
    const results = postfix.reduce(
      (count, each) => count + (!TypeGuards.isOperatorToken(each) ? 1 : each.operator === 'not' ? 0 : -1),
      0,
    );
    // The value's own line, since it may be that of an `elsif`.
    if (results > 1) throw new TokenizationError(STRAY, Object.assign(postfix[0]!, { file: template.token.file }));
  }
}

const STRAY = 'expected one value, and then filters';

const NUNJUCKS_TAGS = new Map(
  Object.entries({
    extends: 'layout',
    set: 'assign',
    elif: 'elsif',
    macro: 'render',
    import: 'render',
    from: 'render',
  }),
);

/** Most mistakes are habits from another language. */
function remedyFor(problem: string, line: string, tags: readonly string[]): string | undefined {
  const [, tag] = /^tag "(.*)" not found/.exec(problem) ?? [];
  if (tag !== undefined)
    return NUNJUCKS_TAGS.has(tag) ? `Liquid has {% ${NUNJUCKS_TAGS.get(tag)} %} for that.` : didYouMean(tag, tags);
  if (problem === STRAY) return 'The operators are ==, !=, <, >, <=, >=, and, or, not and contains.';
  const [, callee] = /\{[{%][^}]*?([\w.]+)\(/.exec(line) ?? [];
  return callee && `Liquid passes arguments through a filter: {{ first | ${callee.replace('.', '_')}: second }}`;
}
