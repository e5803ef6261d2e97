import { suggestBraceSyntax } from './foreign-syntax.js';
import type { Pattern } from './patterns.js';

export interface Parameter {
  /** The name is empty for a bare `*`, whose value is discarded. */
  readonly name: string;
  readonly optional: boolean;
  /** Whether the parameter captures every remaining segment. */
  readonly wildcard: boolean;
  readonly pattern: Pattern | undefined;
}

/** The text between two slashes of a path, or two dots of a host. */
export type Segment = readonly (string | Parameter)[];

/** Segments in the order they are matched: a path from the left, a host from the right. */
export type Template = readonly Segment[];

/** Finds a parameter's pattern from its name and what follows the colon. */
export type PatternLookup = (parameter: string, inline: string | undefined) => Pattern | undefined;

/** A syntax error in a path or host. `message` continues the sentence "The route … ". */
export class TemplateError extends Error {
  constructor(
    problem: string,
    readonly remedy: string,
  ) {
    super(problem);
  }
}

const PARAMETER = /^\{(\*)?([A-Za-z_]\w*)(\?)?(?::([\w-]+))?(\?)?\}$/;

export function parsePath(path: string, lookup: PatternLookup): Template {
  const remedy = suggestBraceSyntax(path);
  if (remedy) throw new TemplateError('writes a parameter without braces', remedy);
  const texts = path.split('/').filter(Boolean);
  return checkOrder(
    texts.map((text) => parseSegment(text, lookup, parsePathLiteral)),
    'end of the path',
  );
}

export function parseHost(host: string, lookup: PatternLookup): Template {
  const texts = host.split('.').map((text, index) => (index === 0 && text === '*' ? '**' : text));
  return checkOrder(
    texts.reverse().map((text) => parseSegment(text, lookup, parseHostLiteral)),
    'start of the host',
  );
}

function parsePathLiteral(text: string): string {
  if (/[?#]/.test(text)) {
    throw new TemplateError('has a query or a fragment', 'Leave it out, and read it with request().query().');
  }
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function parseHostLiteral(text: string): string {
  if (/^[\w-]+$/.test(text)) return text.toLowerCase();
  throw new TemplateError(`has "${text}" in its host`, 'Give the host alone, in ASCII, with no scheme, port or path.');
}

function parseSegment(text: string, lookup: PatternLookup, parseLiteral: (text: string) => string): Segment {
  if (text === '*' || text === '**')
    return [{ name: '', optional: false, wildcard: text === '**', pattern: undefined }];
  const pieces = text.split(/(\{[^{}]*\})/).filter(Boolean);
  const parts = pieces.map((piece): string | Parameter => {
    if (!/[{}]/.test(piece)) return parseLiteral(piece);
    const [, star, name, optionalBefore, inline, optionalAfter] = PARAMETER.exec(piece) ?? [];
    if (name === undefined) {
      throw new TemplateError(
        `has "${text}", which is not a parameter`,
        'Write {name}, {name?}, {name:pattern} or {*name}. A regular expression goes in `where` or Route.pattern().',
      );
    }
    return {
      name,
      optional: Boolean(optionalBefore ?? optionalAfter),
      wildcard: Boolean(star),
      pattern: lookup(name, inline),
    };
  });
  if (parts.length === 0) throw new TemplateError('has an empty part in its host', 'Remove the extra dot.');
  if (parts.some((part, index) => typeof part !== 'string' && typeof parts[index + 1] === 'object')) {
    throw new TemplateError(`has two parameters side by side in "${text}"`, 'Put a separator between them.');
  }
  if (parts.length > 1 && listParameters([parts]).some(({ optional, wildcard }) => optional || wildcard)) {
    throw new TemplateError(`has an optional or wildcard parameter inside "${text}"`, 'Give it a segment of its own.');
  }
  return parts;
}

function checkOrder(template: Template, end: string): Template {
  template.slice(0, -1).forEach((segment, index) => {
    const parameter = soleParameter(segment);
    if (parameter?.wildcard || (parameter?.optional && !soleParameter(template[index + 1]!)?.optional)) {
      const kind = parameter.wildcard ? 'wildcard' : 'optional parameter';
      throw new TemplateError(`has the ${kind} {${parameter.name}} in the middle`, `Move it to the ${end}.`);
    }
  });
  return template;
}

/** Returns the parameter that makes up the whole segment, as in `{id}` but not `{id}.json`. */
export function soleParameter(segment: Segment): Parameter | undefined {
  return segment.length === 1 && typeof segment[0] !== 'string' ? segment[0] : undefined;
}

export function listParameters(template: Template): Parameter[] {
  return template.flat().filter((part) => typeof part !== 'string');
}

/** Returns the template, then each shorter one that results from omitting trailing optional parameters. */
export function expandOptionals(template: Template): Template[] {
  const last = template.at(-1);
  return last && soleParameter(last)?.optional ? [template, ...expandOptionals(template.slice(0, -1))] : [template];
}
