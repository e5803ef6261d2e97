import { counted, PhenomineError } from '../support/index.js';
import { checkCondition, checkCount } from './complaints.js';
import type { Kind, Match, Recording } from './recorder.js';

const MOST_SHOWN = 20;

/** The checks behind each facade's `expect()`. A facade exposes them under its own verb, such as `toBeSent`. */
export interface Expectations {
  readonly some: (condition?: unknown) => void;
  readonly none: (condition?: unknown) => void;
  readonly times: (times: unknown, condition?: unknown) => void;
}

/** Narrows an expectation to some of the items, under another verb: "queued" among the mails that were "sent". */
interface Deed<Item> {
  readonly verb: string;
  readonly matches: Match<Item>;
}

export function expectationsOf<Item>(
  kind: Kind<Item>,
  recording: Recording<Item>,
  key: unknown,
  deed: Deed<Item> = { verb: kind.verb, matches: () => true },
): Expectations {
  const { label, matches } = kind.select(key, `${kind.facade}.expect()`);

  function check(wish: string, condition: unknown, holds: (count: number) => boolean): void {
    const meets = condition === undefined ? undefined : checkCondition(condition, kind);
    const named = recording.entries.filter(({ item }) => matches(item) && deed.matches(item));
    const found = meets ? named.filter(({ item }) => meets(item)) : named;
    if (holds(found.length)) return;
    const fact = named.length === 0 ? 'it never was' : `it was ${deed.verb} ${counted(named.length, 'time')}`;
    const meeting = meets && named.length > 0 ? `, of which ${found.length || 'none'} met the condition` : '';
    throw unmet(`Expected ${label} ${wish}${meets ? ' with a condition' : ''}, but ${fact}${meeting}.`, [
      recording.report(named),
    ]);
  }

  return {
    some: (condition) => check(`to be ${deed.verb}`, condition, (count) => count > 0),
    none: (condition) => check(`not to be ${deed.verb}`, condition, (count) => count === 0),
    times: (times, condition) =>
      check(`to be ${deed.verb} ${counted(checkCount(times), 'time')}`, condition, (count) => count === times),
  };
}

/** Formats numbered lines under a heading. When a long list is cut, the lines at the `important` indexes stay first. */
export function listed(heading: string, lines: readonly string[], important: readonly number[] = []): string {
  if (lines.length === 0) return `${heading}: nothing.`;
  const shown = [...new Set([...important, ...lines.keys()])].slice(0, MOST_SHOWN).sort((a, b) => a - b);
  const rest = lines.length > shown.length ? [`  and ${lines.length - shown.length} more`] : [];
  return [`${heading}:`, ...shown.map((index) => `  ${index + 1}. ${lines[index]}`), ...rest].join('\n');
}

/** Returns the error for a failed expectation. `details` are further lines that say what happened instead. */
export function unmet(summary: string, facts: readonly string[]): PhenomineError {
  return new PhenomineError('E_ASSERTION', [summary, ...facts].join('\n'));
}
