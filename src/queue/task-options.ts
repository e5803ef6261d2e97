import { inspect } from 'node:util';
import { didYouMean, isPlainObject, PhenomineError, QUEUE_NAME, type Place } from '../support/index.js';

/** Settings for one push of a task. */
export interface PushOptions {
  /** Overrides the task's static `queue`. */
  readonly queue?: string | undefined;
  /** Milliseconds before the task may run. */
  readonly delay?: number | undefined;
  /** Overrides the task's static `attempts`. */
  readonly attempts?: number | undefined;
}

/** Returns the remedy for an invalid value, or `undefined` for a valid one. */
type Rule = (value: unknown) => string | undefined;

const DAY = 86_400_000;

export function between(least: number, most: number, remedy: string): Rule {
  return (value) => (typeof value === 'number' && value >= least && value <= most ? undefined : remedy);
}

const count: Rule = (value) =>
  Number.isSafeInteger(value) && (value as number) >= 1 ? undefined : 'Give a whole number, 1 or more.';
const wait = between(0, 3650 * DAY, 'Give milliseconds, from 0 to ten years.');
const queue: Rule = (value) =>
  typeof value === 'string' && QUEUE_NAME.test(value)
    ? undefined
    : 'Name a queue with up to 64 letters, digits, _, - and dots.';

export const RULES = {
  queue,
  queues: (value) => (Array.isArray(value) && value.length > 0 ? value.map(queue).find(Boolean) : 'List their names.'),
  attempts: count,
  concurrency: count,
  delay: wait,
  backoff: (value) => (Array.isArray(value) && value.length > 0 ? value.map(wait).find(Boolean) : wait(value)),
  // A longer timer would fire at once.
  timeout: between(1, 24 * DAY, 'Give milliseconds, from 1 to 24 days.'),
} satisfies Record<string, Rule>;

type Key = keyof typeof RULES;

/** Throws if a value breaks the rule for its key. `owner` is the subject of the error message. */
export function checkValues(values: object, keys: readonly Key[], owner: string, place: () => Place): void {
  for (const key of keys) {
    const value: unknown = Reflect.get(values, key);
    const remedy = value === undefined ? undefined : RULES[key](value);
    if (remedy) throw invalid(`${owner} cannot have ${inspect(value)} as "${key}".`, remedy, place);
  }
}

/** Like `checkValues`, but also throws at any key that is not in `keys`. */
export function checkOptions(options: unknown, keys: readonly Key[], owner: string, place: () => Place): void {
  const remedy = `The options are: ${keys.join(', ')}.`;
  if (!isPlainObject(options)) throw invalid(`${owner} takes its options as an object.`, remedy, place);
  const unknown = Object.keys(options).find((key) => !keys.includes(key as Key));
  if (unknown !== undefined)
    throw invalid(`${owner} has no option "${unknown}".`, didYouMean(unknown, keys) ?? remedy, place);
  checkValues(options, keys, owner, place);
}

export function checkPushOptions(options: unknown, owner: string, place: () => Place): void {
  checkOptions(options, ['queue', 'delay', 'attempts'], owner, place);
}

function invalid(summary: string, remedy: string, place: () => Place): PhenomineError {
  return new PhenomineError('E_TASK_OPTION', summary, { at: [place()], remedy });
}
