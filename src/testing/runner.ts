// What jest and node:test have in common, so that one test file runs under either.
import { createRequire } from 'node:module';
import type { TestContext } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { runAndCollectErrors, loadOptionalPackage, PhenomineError } from '../support/index.js';
import type { Expect } from './optional-types.js';

type Body = () => unknown;
/** `timeout` is in milliseconds. */
type Hook = (body: Body, timeout?: number) => void;
/** `timeout` applies only under jest. Node has one limit for all tests, `--test-timeout`. */
type Test = (name: string, body: Body, timeout?: number) => void;
type Suite = (name: string, declare: () => void) => unknown;
type Skippable<T> = T & { readonly skip: T };

interface Runner {
  readonly test: Skippable<Test>;
  readonly describe: Skippable<Suite>;
  readonly beforeAll: Hook;
  readonly beforeEach: Hook;
  readonly afterEach: Hook;
  readonly afterAll: Hook;
  readonly expect: Expect;
}

const loadNode = (): typeof import('node:test') => createRequire(import.meta.url)('node:test') as never;

async function withTimeout(timeout: number | undefined, body: Body): Promise<unknown> {
  if (timeout === undefined) return body();
  const late = setTimeout(timeout, undefined, { ref: false }).then(() => {
    throw new Error(`A beforeAll() took more than ${timeout} ms.`);
  });
  return Promise.race([late, Promise.resolve().then(body)]);
}

function nodeRunner(): Runner {
  const node = loadNode();
  const hook =
    (name: 'beforeEach' | 'afterEach' | 'after'): Hook =>
    (body, timeout) =>
      node[name](() => body(), { timeout });

  // Loaded on first use, so that a file which never calls expect() runs without the package.
  let loaded: Expect | undefined;
  const expect = (): Expect => {
    loaded ??= (loadOptionalPackage('expect', 'expect()', process.cwd()) as { expect: Expect }).expect;
    return loaded;
  };

  // Node starts a top-level `before` at once, even if no test follows. Whatever it opened would keep the process alive,
  // while `after` waits for the process to be idle. So top-level hooks are deferred to the first test or suite.
  const deferred: Body[] = [];
  let deferredDone: Promise<unknown> = Promise.resolve();
  const runDeferred = (): Promise<unknown> => {
    deferredDone = deferred.splice(0).reduce<Promise<unknown>>((last, body) => last.then(body), deferredDone);
    return deferredDone;
  };

  return {
    // Not wrapped, because Node reports the caller's line as the test's location.
    test: node.test as unknown as Runner['test'],
    describe: node.describe,
    beforeAll(body, timeout) {
      const limited = (): Promise<unknown> => withTimeout(timeout, body);
      node.before(({ name }) => (name === '<root>' ? void deferred.push(limited) : runDeferred().then(limited)));
      node.beforeEach(runDeferred);
    },
    beforeEach(body, timeout) {
      node.beforeEach(runDeferred);
      hook('beforeEach')(body, timeout);
    },
    afterEach: hook('afterEach'),
    afterAll: hook('after'),
    expect: new Proxy(((actual: unknown) => expect()(actual)) as Expect, {
      get(_, key) {
        if (key !== 'assertions' && key !== 'hasAssertions') return Reflect.get(expect(), key) as unknown;
        throw new PhenomineError('E_TEST_RUNNER', `Only jest checks expect.${key}(), so here it could never fail.`, {
          remedy: 'To expect an error, use expect(…).toThrow() or expect(…).rejects. Or set TEST_RUNNER=jest.',
        });
      },
    }),
  };
}

const runner = 'jest' in import.meta ? ((await import('@jest/globals')) as unknown as Runner) : nodeRunner();

/** Declares a test, under jest or `node:test`. */
export const test: Skippable<Test> = runner.test;
/** Groups tests and their hooks. */
export const describe: Skippable<Suite> = runner.describe;
/** Runs once, before the first test of the file or the group. */
export const beforeAll: Hook = runner.beforeAll;
/** Runs before each test of the file or the group. */
export const beforeEach: Hook = runner.beforeEach;
/** Runs after each test of the file or the group. */
export const afterEach: Hook = runner.afterEach;
/** Jest's `expect`. Under `node:test` it needs the package `expect`. */
export const expect: Expect = runner.expect;

/** Booting, migrating and closing may take far longer than a test is allowed. */
export const HOOK_TIMEOUT = 120_000;

/** A stack of the `afterAll` bodies of the suites that have begun. */
const afterAllStack: { readonly body: Body }[] = [];

/**
 * Runs once, after the last test of the file or the group. These hooks run in reverse order, so a hook written after
 * `testApp()` still has the application. All of them run even if one throws, unlike Node's own.
 */
export function afterAll(body: Body): void {
  const entry = { body };
  runner.beforeAll(() => void afterAllStack.push(entry));
  // Whichever of a suite's hooks the runner calls first runs them all.
  runner.afterAll(async () => {
    const own = afterAllStack.includes(entry) ? afterAllStack.splice(afterAllStack.indexOf(entry)) : [];
    const failures = await runAndCollectErrors(own.reverse().map((each) => each.body));
    if (failures.length > 0) throw failures[0];
  }, HOOK_TIMEOUT);
}

/** Calls `body` before each test with the test's full name, which is spelt the same under both runners. */
export function beforeEachNamed(body: (name: string) => void): void {
  const begin = (name: string): void => body(name.replaceAll(' > ', ' '));
  if ('jest' in import.meta) beforeEach(() => begin(expect.getState().currentTestName ?? ''));
  else loadNode().beforeEach((context) => begin((context as TestContext).fullName));
}
