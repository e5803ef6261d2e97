import type { Template, Token } from 'liquidjs';
import { messageOf } from '../../support/index.js';
import type { LiquidJs } from './library.js';

export interface Failure {
  /** What was thrown, without Liquid's wrapping. */
  readonly cause: unknown;
  readonly problem: string;
  readonly view?: string | undefined;
  readonly line?: number | undefined;
}

/** Maps an error to a token of the innermost template that it passed through. */
const innermostTokens = new WeakMap<object, Token>();

/** Records which template an error came from, because Liquid's token for a variable has no file. */
export function recordFailure(library: LiquidJs, error: unknown, templates: readonly Template[]): void {
  const token = templates[0]?.token;
  if (library.LiquidError.is(error) && token?.file && !innermostTokens.has(error)) innermostTokens.set(error, token);
}

/** Extracts the cause, view and line from a Liquid error. An expression inside a string has no line in the view. */
export function failureIn(library: LiquidJs, error: unknown): Failure {
  if (!library.LiquidError.is(error)) return { cause: error, problem: messageOf(error) };
  const { token, originalError, message } = error;
  const cause = originalError ?? message.replace(/(, file:.*)?, line:\d+, col:\d+$/, '');
  const { file, input } = token.file ? token : (innermostTokens.get(error) ?? token);
  const line = file && input === token.input ? token.getPosition()[0] : undefined;
  return { cause, problem: messageOf(cause), view: file, line };
}
