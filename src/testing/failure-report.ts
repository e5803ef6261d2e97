import { formatOrigin, messageOf, originInStack, printable } from '../support/index.js';
import { redirectTargetOf, isJson, mediaTypeOf, type Answer } from './answer.js';
import { statusText } from './http-assertions.js';
import { validationErrorsOf } from './validation-errors.js';

const MAX_LINES = 30;
const MAX_WIDTH = 200;

/** Returns the context that follows a failure message: the request, and its validation errors, exceptions or body. */
export function failureReport(answer: Answer): string {
  const { method, url, status } = answer;
  const destination = redirectTargetOf(answer);
  const heading = `${method} ${url.pathname}${url.search} answered ${statusText(status)}${destination ? `, to ${destination.href}` : ''}.`;
  const errors = [...validationErrorsOf(answer)].map(([field, messages]) => `${field}: ${messages.join(' ')}`);
  if (errors.length > 0) return `${heading} The input was refused:\n${quoted(errors)}`;
  if (answer.thrown.size > 0) return `${heading}${describeThrown(answer.thrown)}`;
  return destination || answer.text === '' ? heading : `${heading} The body:\n${quoted(bodyLines(answer))}`;
}

export function describeThrown(thrown: ReadonlySet<unknown>): string {
  return thrown.size === 0 ? '' : ` The server threw:\n${quoted([...thrown].flatMap((error) => errorLines(error)))}`;
}

/** Formats an error. Stack frames omit `at`, or jest would show the first frame in place of the test's line. */
function errorLines(error: unknown, depth: number = 0): string[] {
  const { name = 'Error', stack, cause } = Object(error) as Partial<Error>;
  const origins = (stack ?? '').split('\n').flatMap((frame) => originInStack(frame) ?? []);
  return [
    ...`${depth > 0 ? 'Caused by ' : ''}${name}: ${messageOf(error)}`.split('\n'),
    ...origins.slice(0, 6).map((origin) => `  ${formatOrigin(origin)}`),
    ...(cause !== undefined && depth < 3 && !messageOf(error).includes(messageOf(cause))
      ? errorLines(cause, depth + 1)
      : []),
  ];
}

function bodyLines(answer: Answer): string[] {
  const { text, bytes } = answer;
  if (bytes.includes(0) || text.includes('\uFFFD')) return [`${bytes.length} bytes of ${mediaTypeOf(answer)}`];
  try {
    if (isJson(answer)) return JSON.stringify(JSON.parse(text), null, 2).split('\n');
  } catch {
    // Malformed JSON is shown as text.
  }
  // Skips the start of a page, which is its layout and says nothing about this request.
  const content = /<main\b[^]*<\/main>/i.exec(text) ?? /<body\b[^]*<\/body>/i.exec(text);
  return (content?.[0] ?? text).split(/\r?\n/).filter((line) => line.trim() !== '');
}

function quoted(lines: readonly string[]): string {
  const shown = lines
    .slice(0, MAX_LINES)
    .map((line) => (line.length > MAX_WIDTH ? `${line.slice(0, MAX_WIDTH)}…` : line));
  if (lines.length > MAX_LINES) shown.push(`… and ${lines.length - MAX_LINES} more lines`);
  return shown.map((line) => `  | ${printable(line.replaceAll('\t', '  '))}`).join('\n');
}
