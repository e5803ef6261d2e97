import { redirectTargetOf, fail, mediaTypeOf, type Answer, type RenderedView } from './answer.js';
import { ABSENT, contains, difference, narrowed, show, strictValueAt, valueAt } from './comparison.js';
import { listOf, statusText } from './http-assertions.js';
import { validationErrorsOf } from './validation-errors.js';

/** Finds the page's view. A request may also render views for mail, and middleware may have changed the HTML. */
function viewOf(answer: Answer): RenderedView {
  const isPage = mediaTypeOf(answer) === 'text/html' && !redirectTargetOf(answer);
  const view = answer.views.findLast(({ html }) => html === answer.text) ?? (isPage ? answer.views.at(-1) : undefined);
  return view ?? fail('The response is not a view.');
}

function checkMember(subject: string, holder: object, path: string, expected: readonly unknown[]): void {
  const actual = valueAt(holder, path);
  if (actual === ABSENT || actual === undefined)
    fail(`${subject} has nothing at "${path}". Its keys are: ${Object.keys(holder).join(', ') || 'none'}.`);
  const [value] = expected;
  if (expected.length > 0 && !contains(actual, value))
    fail(`${subject} differs at "${path}".\n${difference(narrowed(actual, value), value)}`);
}

export const PAGE_ASSERTIONS = {
  /** Asserts that the page is this view, named as in `view()`. */
  assertViewIs(answer: Answer, name: string): void {
    const view = viewOf(answer);
    if (view.name !== name) fail(`The page is another view.\n${difference(view.name, name)}`);
  },

  /** Asserts that the view's data has this path and, if given, this value there. Objects may have more keys. */
  assertViewHas(answer: Answer, path: string, ...value: [value?: unknown]): void {
    checkMember("The view's data", viewOf(answer).data, path, value);
  },

  /** Asserts that the session has this path and, if given, this value there. Flash data counts. */
  assertSessionHas(answer: Answer, path: string, ...value: [value?: unknown]): void {
    checkMember('The session', answer.session, path, value);
  },

  assertSessionMissing(answer: Answer, path: string): void {
    const value = strictValueAt(answer.session, path);
    if (value !== ABSENT) fail(`Expected nothing at "${path}", but the session has ${show(value)}.`);
  },

  /**
   * Asserts that these fields failed validation, in JSON or for a form. An object gives part of each message.
   *
   * @example assertInvalid({ price: 'Give a price' })
   */
  assertInvalid(answer: Answer, fields: string | readonly string[] | Readonly<Record<string, string>>): void {
    const errors = validationErrorsOf(answer);
    const parts = typeof fields === 'string' || Array.isArray(fields) ? undefined : (fields as Record<string, string>);
    for (const field of listOf(parts ? Object.keys(parts) : (fields as string[]))) {
      const messages = errors.get(field) ?? fail(`Expected a validation error for "${field}".`);
      if (parts && !messages.some((message) => message.includes(parts[field]!)))
        fail(`No message for "${field}" has the text.\nExpected: ${show(parts[field])}\nReceived: ${show(messages)}`);
    }
  },

  /** Asserts that these fields, or all fields, passed validation. Fails if the request failed for another reason. */
  assertValid(answer: Answer, fields?: string | readonly string[]): void {
    const errors = validationErrorsOf(answer);
    if (answer.status >= (errors.size === 0 ? 400 : 500))
      fail(`Expected valid input, but the status is ${statusText(answer.status)}.`);
    const named = fields === undefined ? undefined : listOf(fields);
    // An error for `tags.0` is one for `tags` too.
    const refused = [...errors.keys()].filter(
      (key) => named?.some((field) => `${key}.`.startsWith(`${field}.`)) ?? true,
    );
    if (refused.length > 0) fail(`Expected no validation error for "${refused.join('", "')}".`);
  },
};
