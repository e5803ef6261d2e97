import { bareName, didYouMean, PhenomineError } from '../../support/index.js';

/** In a shorter name, one letter often makes another word: `date` and `data`. */
const LONG_NAME = 6;

export function undefinedVariable(name: string, known: readonly string[]): PhenomineError {
  return new PhenomineError('E_VIEW_VARIABLE', `The variable \`${name}\` is not defined.`, {
    remedy: [didYouMean(name, known), `Pass it to the view. If it is optional, write ${name} | default('').`]
      .filter(Boolean)
      .join(' '),
  });
}

/**
 * Throws if a value lacks a member but has one that is spelled almost the same. Any other missing member may be an
 * optional one, which only the compiler can tell.
 */
export function refuseMisspelledMember(owner: unknown, key: string, expression: string): void {
  if (typeof owner !== 'object' || owner === null || key in owner) return;
  const meant = membersOf(owner).find((member) => isMisspelling(key, member));
  if (meant === undefined) return;
  throw new PhenomineError('E_VIEW_VARIABLE', `\`${expression}\` is not defined.`, {
    remedy: `Did you mean "${meant}"? If "${key}" is optional, write ${expression} | default('').`,
  });
}

function membersOf(owner: object | null): string[] {
  if (owner === null || owner === Object.prototype) return [];
  const own = Array.isArray(owner) ? ['length'] : Object.getOwnPropertyNames(owner);
  return [...own, ...membersOf(Object.getPrototypeOf(owner) as object | null)];
}

/** Whether two names differ only in case and separators, by two swapped letters, or by one inner letter. */
function isMisspelling(written: string, member: string): boolean {
  if (Math.abs(written.length - member.length) > 2 || written[0]?.toLowerCase() !== member[0]?.toLowerCase())
    return false;
  const [a, b] = [bareName(written), bareName(member)];
  if (a === b) return true;
  let start = 0;
  while (a[start] === b[start]) start++;
  let end = 0;
  while (start + end < Math.min(a.length, b.length) && a.at(-1 - end) === b.at(-1 - end)) end++;
  const [x, y] = [a.slice(start, a.length - end), b.slice(start, b.length - end)];
  // `line1` and `line2` are different members, and so are `role` and `roles`.
  if (/\d/.test(x + y)) return false;
  if (x.length === 2) return y === x[1]! + x[0]!;
  return x.length <= 1 && y.length <= 1 && end > 0 && b.length >= LONG_NAME;
}
