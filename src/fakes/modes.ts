import { currentContainer } from '../container/index.js';
import { blamingCaller, checkCondition, checkCount, misuse } from './complaints.js';
import type { Match, Recorder, Recording } from './recorder.js';

/** The ways of faking that `Event`, `Queue` and `Mail` share. Each lasts for one test, and does nothing in production. */
export interface FakeModes<Key> {
  /** For tests: records everything, and lets it take its course. */
  log(): void;
  /** For tests: records everything, and lets none of it go further. */
  fake(): void;
  /** For tests: records everything, and fakes only these. */
  fakeOnly(...keys: [Key, ...Key[]]): void;
  /** For tests: records everything, and fakes all but these. */
  fakeExcept(...keys: [Key, ...Key[]]): void;
  /** For tests: records everything, and fakes the next one of these. */
  fakeOnce(key: Key): void;
  /** For tests: records everything, and fakes the next few of these. */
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
    let left = checkCount(times);
    start()?.addRule(matches, () => left-- > 0);
  }

  function setForAll(isFaked: boolean, given: readonly unknown[], method: string): void {
    // What a test runner passes to a hook is no mistake: beforeEach(Mail.fake).
    if (given.some((each) => typeof each !== 'object' || Array.isArray(each)))
      throw misuse(`${nameOf(method)} takes no arguments.`, `To fake some only, call ${nameOf('fakeOnly')}.`);
    start()?.setMode(() => isFaked);
  }

  return blamingCaller({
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
