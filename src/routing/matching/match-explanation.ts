import type { RouteEntry } from '../declaration/route-entry.js';
import { listParameters, soleParameter, expandOptionals, type Segment } from '../paths/path-parser.js';
import type { Target } from './route-index.js';
import type { RouteTable } from './route-table.js';
import { createSegmentMatcher } from './segment-matcher.js';

export interface NearMiss {
  readonly route: RouteEntry;
  readonly reason: string;
}

/** Returns the routes that nearly match a URL, each with the reason why it does not handle the request. */
export function findNearMisses(
  table: RouteTable,
  method: string,
  target: Target,
  matched: RouteEntry | undefined,
): NearMiss[] {
  const candidates = table.candidates(target);
  const byVerbOrRank = candidates.map((route) => ({
    route,
    reason: route.acceptsMethod(method) ? 'fits too, but is less specific' : `does not take ${method}`,
  }));
  const others = table.routes
    .filter((route) => !candidates.includes(route) && !route.declaration.fallback)
    .flatMap((route) => {
      const reason = explainSingleMismatch(route, target);
      return reason === undefined ? [] : [{ route, reason }];
    });
  return [...byVerbOrRank, ...others].filter(({ route }) => route !== matched);
}

function explainSingleMismatch(route: RouteEntry, target: Target): string | undefined {
  const { segments } = target;
  const endsInWildcard = (template: readonly Segment[]): boolean =>
    soleParameter(template.at(-1) ?? [])?.wildcard ?? false;
  const template = expandOptionals(route.pathTemplate).find(
    (variant) => variant.length === segments.length || (endsInWildcard(variant) && variant.length < segments.length),
  );
  if (!template) return undefined;

  const mismatches = template.flatMap((segment, index) => {
    const text = soleParameter(segment)?.wildcard ? segments.slice(index).join('/') : segments[index]!;
    return createSegmentMatcher(segment)(text, []) ? [] : [explainSegmentMismatch(segment, text)];
  });
  if (mismatches.length > 0) return mismatches.length === 1 ? mismatches[0] : undefined;
  const { scheme, domain } = route.declaration.group;
  return scheme && scheme !== target.scheme ? `is only for ${scheme}` : `is only for the host ${domain}`;
}

function explainSegmentMismatch(segment: Segment, text: string): string | undefined {
  const sole = soleParameter(segment);
  if (sole?.pattern) return `{${sole.name}} must match /${sole.pattern.key}/, and "${text}" does not`;
  const source = segment.map((part) => (typeof part === 'string' ? part : `{${part.name}}`)).join('');
  if (listParameters([segment]).length > 0) return `"${text}" does not fit ${source}`;
  return source.toLowerCase() === text.toLowerCase() ? `has "${source}", and paths are case-sensitive` : undefined;
}
