import { originInStack, PhenomineError, type Origin } from '../support/index.js';

/** The line of a test that called a testing API. A failure that happens later is reported at that line. */
export class CallSite {
  readonly #trace = new Error();

  /** `callee` is the function that the test called. */
  constructor(callee: (...args: never[]) => unknown) {
    Error.captureStackTrace(this.#trace, callee);
  }

  get origin(): Origin | undefined {
    return originInStack(this.#trace.stack);
  }

  /** Replaces an error's stack with that of the call site, and returns the error. */
  withStack<T extends Error>(error: T): T {
    const frames = (this.#trace.stack ?? '').split('\n').filter((line) => /^\s+at /.test(line));
    error.stack = [`${error.name}: ${error.message}`, ...frames].join('\n');
    return error;
  }

  assertionError(message: string): PhenomineError {
    return this.withStack(new PhenomineError('E_ASSERTION', message));
  }
}
