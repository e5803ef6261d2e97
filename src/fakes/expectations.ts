import { counted, PhenomineError } from '../support/index.js';
import type { ItemKind, Match, Recording } from './recorder.js';
import { checkCondition, checkCount } from './usage-errors.js';

const MAX_LINES = 20;

/** The checks behind each facade's `expect()`. A facade exposes them under its own verb, such as `toBeSent`. */
export interface Expectations {
  readonly some: (condition?: unknown) => void;
  readonly none: (condition?: unknown) => void;
  readonly times: (times: unknown, condition?: unknown) => void;
}

/** Narrows an expectation to some of the items, under another verb: "queued" among the mails that were "sent". */
interface Refinement<Item> {
  readonly verb: string;
  readonly matches: Match<Item>;
}

export function expectationsOf<Item>(
  kind: ItemKind<Item>,
  recording: Recording<Item>,
  key: unknown,
  refinement: Refinement<Item> = { verb: kind.verb, matches: () => true },
): Expectations {
  const { label, matches } = kind.select(key, `${kind.facade}.expect()`);

  function check(expected: string, condition: unknown, holds: (count: number) => boolean): void {
    const meets = condition === undefined ? undefined : checkCondition(condition, kind);
    const selected = recording.entries.filter(({ item }) => matches(item) && refinement.matches(item));
    const found = meets ? selected.filter(({ item }) => meets(item)) : selected;
    if (holds(found.length)) return;
    const actual =
      selected.length === 0 ? 'it never was' : `it was ${refinement.verb} ${counted(selected.length, 'time')}`;
    const meeting = meets && selected.length > 0 ? `, of which ${found.length || 'none'} met the condition` : '';
    throw assertionError(`Expected ${label} ${expected}${meets ? ' with a condition' : ''}, but ${actual}${meeting}.`, [
      recording.report(selected),
    ]);
  }

  return {
    some: (condition) => check(`to be ${refinement.verb}`, condition, (count) => count > 0),
    none: (condition) => check(`not to be ${refinement.verb}`, condition, (count) => count === 0),
    times: (times, condition) =>
      check(`to be ${refinement.verb} ${counted(checkCount(times), 'time')}`, condition, (count) => count === times),
  };
}

/** Formats numbered lines under a heading. When a long list is cut, the lines at the `important` indexes stay first. */
export function numberedList(heading: string, lines: readonly string[], important: readonly number[] = []): string {
  if (lines.length === 0) return `${heading}: nothing.`;
  const shown = [...new Set([...important, ...lines.keys()])].slice(0, MAX_LINES).sort((a, b) => a - b);
  const rest = lines.length > shown.length ? [`  and ${lines.length - shown.length} more`] : [];
  return [`${heading}:`, ...shown.map((index) => `  ${index + 1}. ${lines[index]}`), ...rest].join('\n');
}

/** Returns the error for a failed expectation. `details` are further lines that say what happened instead. */
export function assertionError(summary: string, details: readonly string[]): PhenomineError {
  return new PhenomineError('E_ASSERTION', [summary, ...details].join('\n'));
}
