import { messageOf } from '../../support/index.js';
import type { LiquidJs } from './library.js';

export interface Failure {
  /** What was thrown, without Liquid's wrapping. */
  readonly cause: unknown;
  readonly problem: string;
  readonly view?: string | undefined;
  readonly line?: number | undefined;
}

/** Takes one of Liquid's errors apart. An expression in a string has no view, and so no line of one. */
export function failureIn(library: LiquidJs, error: unknown): Failure {
  if (!library.LiquidError.is(error)) return { cause: error, problem: messageOf(error) };
  const { token, originalError, message } = error;
  const problem = message.replace(/(, file:.*)?, line:\d+, col:\d+$/, '');
  const inner = failureIn(library, originalError ?? problem);
  return inner.view || !token.file ? inner : { ...inner, view: token.file, line: token.getPosition()[0] };
}
