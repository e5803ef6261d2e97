import { didYouMean, PhenomineError, type Origin } from '../../support/index.js';
import { TemplateError } from './path-parser.js';

/** A constraint on a parameter's whole value. */
export interface Pattern {
  /** Identifies the constraint. It is the same for a pattern's name, its source and its RegExp. */
  readonly key: string;
  /** When several patterns match a value, the lowest rank wins. */
  readonly rank: number;
  readonly expression: Pick<RegExp, 'test'>;
}

const NUMBER = String.raw`(?:0|[1-9]\d*)`;
const PRERELEASE = String.raw`(?:${NUMBER}|\d*[A-Za-z-][\dA-Za-z-]*)`;

const BUILT_IN = {
  uuid: String.raw`[\da-fA-F]{8}(?:-[\da-fA-F]{4}){3}-[\da-fA-F]{12}`,
  version: String.raw`${NUMBER}(?:\.${NUMBER}){2}(?:-${PRERELEASE}(?:\.${PRERELEASE})*)?(?:\+[\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*)?`,
  num: String.raw`\d+`,
  decimal: String.raw`\d+(?:\.\d+)?`,
  alpha: '[A-Za-z]+',
  alnum: String.raw`[A-Za-z\d]+`,
  nospace: String.raw`\S+`,
};

// The narrowest pattern comes first. `undefined` marks the rank of an application's own patterns.
const RANKS = [
  BUILT_IN.uuid,
  BUILT_IN.version,
  BUILT_IN.num,
  BUILT_IN.decimal,
  undefined,
  BUILT_IN.alpha,
  BUILT_IN.alnum,
  BUILT_IN.nospace,
];

function compilePattern(definition: RegExp | string): Pattern {
  const source = typeof definition === 'string' ? definition : definition.source;
  // `g` and `y` would make test() remember a position; `m` would let a line break end the value.
  const flags = typeof definition === 'string' ? '' : definition.flags.replace(/[gym]/g, '');
  const key = source + (flags && `/${flags}`);
  try {
    return {
      key,
      rank: RANKS.indexOf(RANKS.includes(key) ? key : undefined),
      expression: new RegExp(`^(?:${source})$`, flags),
    };
  } catch {
    throw new TemplateError(`has the pattern ${source}, which is not a regular expression`, 'Correct the pattern.');
  }
}

/** An application's named patterns. They apply to every route, wherever they are defined. */
export class Patterns {
  readonly #definitions = new Map<string, RegExp | string>(Object.entries(BUILT_IN));
  readonly #origins = new Map<string, () => Origin | undefined>();
  readonly #compiled = new Map<RegExp | string, Pattern>();

  define(name: string, definition: RegExp | string, origin: () => Origin | undefined): void {
    const earlier = this.#origins.get(name);
    if (earlier && String(this.#definitions.get(name)) !== String(definition)) {
      throw new PhenomineError('E_DUPLICATE_PATTERN', `The pattern "${name}" is defined in two ways.`, {
        at: [{ origin: earlier() }, { origin: origin() }],
        remedy: 'Remove one, or give it another name.',
      });
    }
    this.#definitions.set(name, definition);
    this.#origins.set(name, origin);
  }

  /** A bare word is a pattern's name; any other text is the source of a regular expression. */
  resolve(constraint: RegExp | string | Pattern): Pattern {
    if (typeof constraint === 'object' && 'key' in constraint) return constraint;
    const isName = typeof constraint === 'string' && /^[\w-]+$/.test(constraint);
    const definition = isName ? this.#definitions.get(constraint) : constraint;
    if (definition === undefined) {
      const name = String(constraint);
      const remedy = didYouMean(name, this.#definitions.keys()) ?? `Define it: Route.pattern('${name}', /…/).`;
      throw new TemplateError(`uses the pattern "${name}", which does not exist`, remedy);
    }
    let pattern = this.#compiled.get(definition);
    if (!pattern) {
      pattern = compilePattern(definition);
      this.#compiled.set(definition, pattern);
    }
    return pattern;
  }
}
