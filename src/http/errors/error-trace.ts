import { messageOf } from '../../support/index.js';

/** The parts of an error that debugging shows. Its other members stay out: a failed HTTP call holds its credentials. */
export interface Trace {
  /** The name, and the code if there is one. */
  readonly name: string;
  readonly message: string;
  /** The lines of the stack that name a call. */
  readonly frames: readonly string[];
}

const MAX_CAUSES = 5;

/** The error, then its causes. */
export function tracesOf(error: unknown, depth: number = 0): Trace[] {
  const { name, code, stack, cause } = Object(error) as Record<string, unknown>;
  const message = messageOf(error);
  // A message may hold a client's text, written to look like a call in some file.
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
