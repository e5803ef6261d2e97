// Recognises the parameter syntax of Express, path-to-regexp, Hono, Fiber, Flask and Django, to suggest a correction.

/** Maps the constraints that are common in other routers to the names of built-in patterns. */
const PATTERNS = new Map([
  ...[String.raw`\d+`, '[0-9]+', 'int'].map((source) => [source, 'num'] as const),
  ...['[a-zA-Z]+', '[A-Za-z]+'].map((source) => [source, 'alpha'] as const),
  ...['[a-zA-Z0-9]+', '[A-Za-z0-9]+'].map((source) => [source, 'alnum'] as const),
  ['float', 'decimal'],
  ['uuid', 'uuid'],
]);

const ANY_SEGMENT = ['[^/]+', 'str', 'string', 'slug'];
const ANY_PATH = ['.*', '.+', '*', 'path'];

const ANGLED = /<(\w+)(?::(\w+))?(\??)>/g;
const OPTIONAL_GROUP = /\{\/(:\w+|\*\w+)\}/g;
/** Matches `:id{\d+}` and `:id<int>`, but not the optional part of `:file{.:ext}`. */
const BRACKETED = /(\/:\w+)(?:\{(?![^{}]*:\w+\})((?:[^{}]|\{[^{}]*\})+)\}|<([^<>]+)>)/g;
const WITH_COLON = /(?<![\w}?]):([A-Za-z_]\w*)(?:\(((?:\\.|[^()\\]|\((?:\\.|[^()\\])*\))*)\))?([?*+]?)/g;
const STAR = /\/(?:\*(\w*)|\(\.\*\))$/;

/** Returns the remedy for a path written in another router's parameter syntax, or undefined for any other path. */
export function suggestBraceSyntax(path: string): string | undefined {
  const expressions: string[] = [];

  function formatParameter(name: string, constraint: string | undefined, suffix: string): string {
    if (suffix === '*' || suffix === '+' || ANY_PATH.includes(constraint ?? '')) return `{*${name}}`;
    const pattern = PATTERNS.get(constraint ?? '');
    if (constraint && !pattern && !ANY_SEGMENT.includes(constraint))
      expressions.push(`${name}: /${constraint.replace(/(?<!\\)\//g, '\\/')}/`);
    return `{${name}${pattern ? `:${pattern}` : ''}${suffix}}`;
  }

  const corrected = path
    .replace(OPTIONAL_GROUP, (_, inner: string) => `/${inner}${inner.startsWith(':') ? '?' : ''}`)
    .replace(BRACKETED, '$1($2$3)')
    .replace(WITH_COLON, (_, name: string, constraint: string | undefined, suffix: string) =>
      formatParameter(name, constraint, suffix),
    )
    .replace(ANGLED, (whole, first: string, second: string | undefined, suffix: string) => {
      const isConverter = PATTERNS.has(first) || [...ANY_SEGMENT, ...ANY_PATH].includes(first);
      return second && isConverter ? formatParameter(second, first, suffix) : `{${whole.slice(1, -1)}}`;
    })
    .replace(STAR, (_, name: string | undefined) => `/{*${name || 'rest'}}`);
  if (corrected === path) return undefined;
  return `Write ${corrected}${expressions.length > 0 ? ` with where: { ${expressions.join(', ')} }` : ''}`;
}
