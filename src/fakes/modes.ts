import { currentContainer } from '../container/index.js';
import type { Match, Recorder, Recording } from './recorder.js';
import { withCallerStack, checkCondition, checkCount, usageError } from './usage-errors.js';

/** The fake modes that `Event`, `Queue` and `Mail` share. A mode lasts for one test, and does nothing in production. */
export interface FakeModes<Key> {
  /** For tests: records everything and fakes nothing. */
  log(): void;
  /** For tests: records everything and fakes everything, so nothing is delivered. */
  fake(): void;
  /** For tests: records everything, and fakes only what matches one of the keys. */
  fakeOnly(...keys: [Key, ...Key[]]): void;
  /** For tests: records everything, and fakes all except what matches one of the keys. */
  fakeExcept(...keys: [Key, ...Key[]]): void;
  /** For tests: records everything, and fakes the next item that matches the key. */
  fakeOnce(key: Key): void;
  /** For tests: records everything, and fakes the next `times` items that match the key. */
  fakeTimes(key: Key, times: number): void;
}

export function fakeModes<Item>(
  recorder: Recorder<Item>,
): FakeModes<unknown> & { fakeWhen(key: unknown, condition: unknown): void } {
  const { kind } = recorder;
  const start = (): Recording<Item> | undefined => recorder.start(currentContainer());
  const nameOf = (method: string): string => `${kind.facade}.${method}()`;

  function anyOf(keys: readonly unknown[], method: string): Match<Item> {
    const selections = (keys.length > 0 ? keys : [undefined]).map((key) => kind.select(key, nameOf(method)));
    return (item) => selections.some(({ matches }) => matches(item));
  }

  function fakeNext(key: unknown, times: number, method: string): void {
    const matches = anyOf([key], method);
    let remaining = checkCount(times);
    start()?.addRule(matches, () => {
      remaining--;
      return remaining >= 0;
    });
  }

  function setForAll(isFaked: boolean, given: readonly unknown[], method: string): void {
    // Objects are allowed because a test runner passes its context to a hook, as in beforeEach(Mail.fake).
    if (given.some((each) => typeof each !== 'object' || Array.isArray(each)))
      throw usageError(`${nameOf(method)} takes no arguments.`, `To fake some only, call ${nameOf('fakeOnly')}.`);
    start()?.setMode(() => isFaked);
  }

  return withCallerStack({
    log: (...given: unknown[]) => setForAll(false, given, 'log'),
    fake: (...given: unknown[]) => setForAll(true, given, 'fake'),
    fakeOnly(...keys: unknown[]) {
      const matches = anyOf(keys, 'fakeOnly');
      start()?.setMode(matches);
    },
    fakeExcept(...keys: unknown[]) {
      const matches = anyOf(keys, 'fakeExcept');
      start()?.setMode((item) => !matches(item));
    },
    fakeOnce: (key: unknown) => fakeNext(key, 1, 'fakeOnce'),
    fakeTimes: (key: unknown, times: number) => fakeNext(key, times, 'fakeTimes'),
    fakeWhen(key: unknown, condition: unknown) {
      const matches = anyOf([key], 'fakeWhen');
      const passes = checkCondition(condition, kind);
      start()?.addRule(matches, passes);
    },
  });
}
