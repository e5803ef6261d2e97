import { originInStack, PhenomineError, type Origin } from '../support/index.js';

/** The line of a test that called the kit. What fails later is reported there. */
export class CallSite {
  readonly #trace = new Error();

  /** `callee` is the function that the test called. */
  constructor(callee: (...args: never[]) => unknown) {
    Error.captureStackTrace(this.#trace, callee);
  }

  get origin(): Origin | undefined {
    return originInStack(this.#trace.stack);
  }

  /** Gives an error this stack in place of its own. */
  blame<T extends Error>(error: T): T {
    const frames = (this.#trace.stack ?? '').split('\n').filter((line) => /^\s+at /.test(line));
    error.stack = [`${error.name}: ${error.message}`, ...frames].join('\n');
    return error;
  }

  failure(message: string): PhenomineError {
    return this.blame(new PhenomineError('E_ASSERTION', message));
  }
}
