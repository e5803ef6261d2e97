import type { Bind } from './contract/queries.js';

/** Whether a step of a JSON path can be an index into an array. In an object, it is a key like any other. */
export const isIndex = (step: string): boolean => /^(?:0|[1-9]\d{0,8})$/.test(step);

interface PathSyntax {
  concat(start: string, end: string): string;
  /** Returns SQL that tests whether the document has an array at `path`. */
  isArray(path: string): string;
}

/** Returns SQL for a path in the `$."key"[0]` syntax, which spells an index and a key differently. */
export function jsonPath(steps: readonly string[], bind: Bind, syntax: PathSyntax): string {
  const last = steps.findLastIndex(isIndex);
  const keys = steps.slice(last + 1).map((key) => `.${JSON.stringify(key)}`);
  if (last < 0) return bind(`$${keys.join('')}`);
  const parent = jsonPath(steps.slice(0, last), bind, syntax);
  const [asIndex, asKey] = [`[${steps[last]}]`, `."${steps[last]}"`].map((step) => bind(step + keys.join('')));
  return syntax.concat(parent, `case when ${syntax.isArray(parent)} then ${asIndex} else ${asKey} end`);
}
