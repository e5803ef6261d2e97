import { messageOf } from '../../support/index.js';

/**
 * The parts of an error that debug output shows. Other members are left out, because they can hold secrets, such as the
 * credentials of a failed HTTP call.
 */
export interface Trace {
  /** The name, and the code if there is one. */
  readonly name: string;
  readonly message: string;
  /** The lines of the stack that name a call. */
  readonly frames: readonly string[];
}

const MAX_CAUSES = 5;

/** Returns the trace of an error, followed by the traces of its causes. */
export function tracesOf(error: unknown, depth: number = 0): Trace[] {
  const { name, code, stack, cause } = Object(error) as Record<string, unknown>;
  const message = messageOf(error);
  // The message is removed from the stack, because it may hold client input that imitates a stack frame.
  const calls = typeof stack === 'string' ? stack.replace(`: ${message}`, '') : '';
  const trace = {
    name: [name ?? 'Error', code].filter((part) => typeof part === 'string').join(' '),
    message,
    frames: calls.split('\n').filter((line) => /^\s+at /.test(line)),
  };
  return cause === undefined || depth === MAX_CAUSES ? [trace] : [trace, ...tracesOf(cause, depth + 1)];
}

export function traceText(traces: readonly Trace[]): string {
  return traces.map(({ name, message, frames }) => [`${name}: ${message}`, ...frames].join('\n')).join('\nCaused by ');
}
