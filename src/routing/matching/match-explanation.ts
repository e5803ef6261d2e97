import type { RouteEntry } from '../declaration/route-entry.js';
import { listParameters, soleParameter, expandOptionals, type Segment } from '../paths/path-parser.js';
import type { Target } from './route-index.js';
import type { RouteTable } from './route-table.js';
import { segmentMatcher } from './segment-matcher.js';

export interface NearMiss {
  readonly route: RouteEntry;
  readonly reason: string;
}

/** The routes that come close to a URL without answering it, each with the reason. */
export function findNearMisses(
  table: RouteTable,
  method: string,
  target: Target,
  winner: RouteEntry | undefined,
): NearMiss[] {
  const fitting = table.candidates(target);
  const byVerbOrRank = fitting.map((route) => ({
    route,
    reason: route.acceptsMethod(method) ? 'fits too, but is less specific' : `does not take ${method}`,
  }));
  const others = table.routes
    .filter((route) => !fitting.includes(route) && !route.declaration.fallback)
    .flatMap((route) => {
      const reason = singleDifference(route, target);
      return reason === undefined ? [] : [{ route, reason }];
    });
  return [...byVerbOrRank, ...others].filter(({ route }) => route !== winner);
}

function singleDifference(route: RouteEntry, target: Target): string | undefined {
  const { segments } = target;
  const endsInWildcard = (template: readonly Segment[]): boolean =>
    soleParameter(template.at(-1) ?? [])?.wildcard ?? false;
  const template = expandOptionals(route.pathTemplate).find(
    (variant) => variant.length === segments.length || (endsInWildcard(variant) && variant.length < segments.length),
  );
  if (!template) return undefined;

  const differences = template.flatMap((segment, index) => {
    const text = soleParameter(segment)?.wildcard ? segments.slice(index).join('/') : segments[index]!;
    return segmentMatcher(segment)(text, []) ? [] : [differenceIn(segment, text)];
  });
  if (differences.length > 0) return differences.length === 1 ? differences[0] : undefined;
  const { scheme, domain } = route.declaration.group;
  return scheme && scheme !== target.scheme ? `is only for ${scheme}` : `is only for the host ${domain}`;
}

function differenceIn(segment: Segment, text: string): string | undefined {
  const sole = soleParameter(segment);
  if (sole?.pattern) return `{${sole.name}} must match /${sole.pattern.key}/, and "${text}" does not`;
  const written = segment.map((part) => (typeof part === 'string' ? part : `{${part.name}}`)).join('');
  if (listParameters([segment]).length > 0) return `"${text}" does not fit ${written}`;
  return written.toLowerCase() === text.toLowerCase() ? `has "${written}", and paths are case-sensitive` : undefined;
}
