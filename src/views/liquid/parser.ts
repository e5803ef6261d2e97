import type { Liquid, Template, Token } from 'liquidjs';
import { didYouMean } from '../../support/index.js';
import { HtmlPosition, type Quote } from '../html-position.js';
import type { Outline, Reference } from '../template-engine.js';
import { syntaxError } from '../template-error.js';
import type { ViewFile } from '../view-folder.js';
import { failureIn } from './failure.js';
import { escapedToken, hookedParser } from './hooks.js';
import type { LiquidJs } from './library.js';
import type { MethodNames } from './method-names.js';

export interface Parsed extends Outline {
  readonly source: string;
  readonly templates: Template[];
  readonly tags: readonly Template[];
  readonly references: readonly Reference[];
}

/**
 * Returns a parser that sets each token's file to its view's name. It records in `quoted` the tokens that print inside
 * an attribute, with that attribute's quote.
 */
export function templateParser(
  library: LiquidJs,
  liquid: Liquid,
  quoted: WeakMap<Token, Quote>,
  methods: MethodNames,
): (view: ViewFile, source: string) => Parsed {
  const { isHTMLToken } = library.TypeGuards;
  const usesView = (template: Template): boolean =>
    [library.IncludeTag, library.RenderTag, library.LayoutTag].some((tag) => template instanceof tag);

  return (view, source) => {
    const symbols = new Set<string>();
    const views: (string | null)[] = [];
    const references: Reference[] = [];
    const tags: Template[] = [];
    const html = new HtmlPosition();
    const parser = hookedParser(library, liquid, {
      // Every word in a tag counts as a variable. A false positive only loads something, like the session, needlessly.
      tokens(tokens) {
        const code = tokens.filter((token) => !isHTMLToken(token)).map((token) => token.getText());
        for (const [word] of code.join(' ').matchAll(/\w(?:[\w/-]*\w)?/g)) symbols.add(word);
        for (const text of code) methods.addFrom(text);
      },
      token(token, parse) {
        const { quote } = html;
        const template = parse();
        refuseStrayValues(library, template);
        tags.push(template);
        if (quote) quoted.set(escapedToken(library, template), quote);
        if (isHTMLToken(token)) html.advance(token.getContent());
        else if (template instanceof library.Output) html.advance('x');
        else if (usesView(template)) {
          const name = template.partialScope?.()?.name;
          views.push(name ?? null);
          if (name !== undefined) references.push({ name, line: token.getPosition()[0]! });
        }
        return template;
      },
    });
    try {
      const templates = parser.parse(source, view.name);
      return { source, templates, tags, symbols: [...symbols], views, references };
    } catch (error) {
      const { problem, line } = failureIn(library, error);
      const remedy = remedyFor(problem, source.split('\n')[(line ?? 0) - 1] ?? '', Object.keys(liquid.tags));
      throw syntaxError(problem, { file: view.path, line }, error, remedy);
    }
  };
}

/** Throws for `{{ a b }}`. Liquid would ignore all but the first value, so `"admin" in roles` would be true. */
function refuseStrayValues({ TypeGuards, TokenizationError, Value }: LiquidJs, template: Template): void {
  for (const value of template.arguments?.() ?? []) {
    if (!(value instanceof Value)) continue;
    const { postfix } = value.initial;
    const results = postfix.reduce(
      (count, each) => count + (!TypeGuards.isOperatorToken(each) ? 1 : each.operator === 'not' ? 0 : -1),
      0,
    );
    // Reports the value's own line and not the tag's, since the value may belong to an `elsif`.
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

/** Suggests a fix for a syntax error. Most errors are habits from another template language. */
function remedyFor(problem: string, line: string, tags: readonly string[]): string | undefined {
  const [, tag] = /^tag "(.*)" not found/.exec(problem) ?? [];
  if (tag !== undefined)
    return NUNJUCKS_TAGS.has(tag) ? `Liquid has {% ${NUNJUCKS_TAGS.get(tag)} %} for that.` : didYouMean(tag, tags);
  if (problem === STRAY) return 'The operators are ==, !=, <, >, <=, >=, and, or, not and contains.';
  const [, callee] = /\{[{%][^}]*?([\w.]+)\(/.exec(line) ?? [];
  return callee && `Liquid passes arguments through a filter: {{ first | ${callee.replace('.', '_')}: second }}`;
}
