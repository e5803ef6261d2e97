import { inspect } from 'node:util';
import { PhenomineError } from '../support/index.js';

const MAX_LENGTH = 10_000;
const MAX_CAUSE_LENGTH = 1000;
const MAX_CAUSES = 10;

interface Thrown {
  readonly message?: unknown;
  readonly stack?: unknown;
  readonly cause?: unknown;
  readonly errors?: unknown;
}

/** Formats whatever a task threw, with its causes, as text that every store can hold. */
export function failureText(error: unknown): string {
  let text: string;
  try {
    const causes = causesOf(error).map((cause) => `\nCaused by: ${summaryOf(cause).slice(0, MAX_CAUSE_LENGTH)}`);
    text = stackOf(error).slice(0, MAX_LENGTH) + causes.join('');
  } catch {
    text = 'The task threw something that cannot be read.';
  }
  // The round trip through UTF-8 replaces lone surrogates, such as one that `slice` has left.
  return Buffer.from(text.replaceAll('\0', '\\0')).toString();
}

/** Leaves out the error's other properties, where HTTP clients keep the request with its credentials. */
function stackOf(error: unknown): string {
  if (error instanceof PhenomineError) return `${error.code}  ${error.message}`;
  const { stack } = Object(error) as Thrown;
  const summary = summaryOf(error);
  if (typeof stack !== 'string') return summary;
  // A stack holds the message that its error was constructed with, which may have been changed since.
  return stack.includes(summary) ? stack : `${summary}\n${stack}`;
}

function summaryOf(error: unknown): string {
  const { message } = Object(error) as Thrown;
  if (typeof message === 'string') return message;
  return typeof error === 'string' ? error : inspect(error);
}

/** Follows `cause` and an AggregateError's `errors`. That is where `fetch` keeps the reason for "fetch failed". */
function causesOf(error: unknown): unknown[] {
  const chain = new Set([error]);
  for (const link of chain) {
    if (chain.size > MAX_CAUSES) break;
    const { cause, errors } = Object(link) as Thrown;
    if (cause !== undefined) chain.add(cause);
    if (Array.isArray(errors) && (link as Error).name === 'AggregateError') for (const each of errors) chain.add(each);
  }
  return [...chain].slice(1, MAX_CAUSES + 1).filter((cause) => summaryOf(cause) !== '');
}
