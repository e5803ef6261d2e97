import { soleParameter, type Parameter, type Segment } from '../paths/path-parser.js';

/** Returns whether the text matches a segment. On a match, it appends the parameters' values to `values`. */
export type SegmentMatcher = (text: string, values: string[]) => boolean;

// Splitting a segment among several parameters takes quadratic time, so its length is bounded.
const MAX_MULTI_PARAMETER_LENGTH = 512;

const acceptsValue = ({ pattern }: Parameter, value: string): boolean =>
  value !== '' && (pattern?.expression.test(value) ?? true);

export function createSegmentMatcher(segment: Segment): SegmentMatcher {
  const sole = soleParameter(segment);
  if (sole) {
    return (text, values) => {
      if (!acceptsValue(sole, text)) return false;
      values.push(text);
      return true;
    };
  }
  const limit = segment.filter((part) => typeof part !== 'string').length > 1 ? MAX_MULTI_PARAMETER_LENGTH : Infinity;
  return (text, values) => text.length <= limit && matchParts(segment, text, values);
}

/** Matches greedily, with backtracking: each parameter captures as much as it can while the rest still matches. */
function matchParts(segment: Segment, text: string, values: string[]): boolean {
  const failed = new Set<number>();
  const matchFrom = (index: number, start: number): boolean => {
    const part = segment[index];
    if (part === undefined) return start === text.length;
    if (typeof part === 'string') return text.startsWith(part, start) && matchFrom(index + 1, start + part.length);

    const state = index * (text.length + 1) + start;
    if (failed.has(state)) return false;
    const separator = (segment[index + 1] as string | undefined) ?? '';
    const isLast = index + 2 >= segment.length;
    for (let end = text.lastIndexOf(separator); end > start; end = isLast ? 0 : text.lastIndexOf(separator, end - 1)) {
      const value = text.slice(start, end);
      if (!acceptsValue(part, value)) continue;
      values.push(value);
      if (matchFrom(index + 1, end)) return true;
      values.pop();
    }
    failed.add(state);
    return false;
  };
  return matchFrom(0, 0);
}
