import { currentContainer } from '../container/index.js';
import {
  withCallerStack,
  formatValue,
  expectationsOf,
  fakeModes,
  usageError,
  Recorder,
  type FakeModes,
} from '../fakes/index.js';
import { dispatcherOf } from './dispatcher.js';
import { parseTask } from './stored-task.js';
import { isTask, Task, type TaskClass } from './task.js';

interface PushDetails {
  readonly id: string;
  readonly queue: string;
  /** In milliseconds. */
  readonly delay: number;
  /** Set only if the push gave `attempts`. */
  readonly attempts: number | undefined;
}

interface Push {
  /** `undefined` for a task of the framework's own. */
  readonly type: TaskClass | undefined;
  readonly name: string;
  /** The payload as the task would get it, after a round trip through JSON. */
  readonly payload: unknown;
  readonly details: PushDetails;
}

type Condition<Payload> = (payload: Payload, push: PushDetails) => boolean;

interface NoPushExpectation {
  /** Asserts that no task at all was pushed. */
  toPushNothing(): void;
}

interface PushExpectation<Payload> extends NoPushExpectation {
  toBePushed(condition?: Condition<Payload>): void;
  toNotBePushed(condition?: Condition<Payload>): void;
  toBePushedTimes(times: number, condition?: Condition<Payload>): void;
}

export interface QueueFakes extends FakeModes<TaskClass> {
  /** For tests: records every push, and fakes the pushes of this task that meet the condition. */
  fakeWhen<Payload>(task: TaskClass<Payload>, condition: Condition<NoInfer<Payload>>): void;
  /**
   * For tests: checks what was pushed since `fake()` or `log()`.
   *
   * @example Queue.expect(SendReport).toBePushed(({ id }, { queue }) => id === 1 && queue === 'reports')
   */
  expect<Payload>(task: TaskClass<Payload>): PushExpectation<Payload>;
  expect(): NoPushExpectation;
}

const recorder = new Recorder<Push>({
  facade: 'Queue',
  noun: 'task',
  verb: 'pushed',
  select(key, caller) {
    if (key === Task) return { label: 'a task', matches: () => true };
    if (isTask(key)) return { label: key.name, matches: ({ type }) => type === key || type?.prototype instanceof key };
    throw usageError(`${caller} got ${formatValue(key)}.`, 'Give a class that extends Task, without `new`.');
  },
  argumentsOf: ({ payload, details }) => [payload, details],
  describe({ type, name, payload, details: { queue, delay } }) {
    const what = type ? `${type.name}${payload === undefined ? '' : ` ${formatValue(payload)}`}` : name;
    return `${what} on "${queue}"${delay > 0 ? ` after ${delay} ms` : ''}`;
  },

  attach(container, recording) {
    const dispatcher = dispatcherOf(container);
    dispatcher.interceptor = async (type, { id, queue, delay, text }, transactions) => {
      const { name, payload, attempts } = parseTask(text);
      const push = { type, name, payload, details: { id, queue, delay, attempts } };
      const faked = recording.fakes(push);
      await transactions.afterCommit(() => recording.add(push, faked));
      return faked;
    };
    return () => {
      dispatcher.interceptor = undefined;
    };
  },
});

export const queueFakes: QueueFakes = {
  ...fakeModes(recorder),
  ...withCallerStack({
    expect(...keys: unknown[]) {
      const recording = recorder.require(currentContainer());
      const { some, none, times } = expectationsOf(recorder.kind, recording, keys.length > 0 ? keys[0] : Task);
      return withCallerStack({
        toBePushed: some,
        toNotBePushed: none,
        toBePushedTimes: times,
        toPushNothing: () => recording.expectNothing(),
      });
    },
  }),
};
