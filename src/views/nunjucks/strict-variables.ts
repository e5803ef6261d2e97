import { bareName, didYouMean, isPlainObject, isRoutable, PhenomineError } from '../../support/index.js';

/** In a shorter name, one more letter often makes another word: `cost` and `coast`. */
const LONG_NAME = 6;

export function undefinedVariable(name: string, known: readonly string[]): PhenomineError {
  return new PhenomineError('E_VIEW_VARIABLE', `The variable \`${name}\` is not defined.`, {
    remedy: [didYouMean(name, known), `Pass it to the view. If it is optional, write ${name} | default('').`]
      .filter(Boolean)
      .join(' '),
  });
}

/**
 * Throws if a model's row lacks a member, or if another instance of a class lacks one by an evident mistake. Any other
 * missing member may be an optional one, which only the compiler can tell. A plain object is never refused, because a
 * visitor may have chosen its keys.
 */
export function refuseMissingMember(owner: unknown, key: string, expression: string): void {
  if (typeof owner !== 'object' || owner === null || key in owner || isPlainObject(owner)) return;
  if (isRoutable(owner)) {
    const summary = `\`${expression}\` is neither a column of ${owner.constructor.name} nor a relation that was loaded.`;
    const remedy = `If it is a relation, add with('${key}') to the query. If it is optional, write ${expression} | default('').`;
    const hint = `${key}_id` in owner ? undefined : didYouMean(key, membersOf(owner));
    throw new PhenomineError('E_VIEW_VARIABLE', summary, { remedy: hint ? `${hint} ${remedy}` : remedy });
  }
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

/** Whether two names differ only in case and separators, by two swapped letters, or by one extra inner letter. */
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
  // A replaced letter does not count, because it often makes another name: `expires_at` and `expired_at`.
  return x.length + y.length === 1 && end > 0 && b.length >= LONG_NAME;
}
