import { unescapeHtml } from './html-text.js';

/** Output that a template has captured, as with a `set` block, or a value derived from such output. */
export interface CapturedText {
  /** The HTML that is printed. */
  readonly html: string;
  /**
   * The string that a function receives, and that `safe` or `raw` prints. Text that was joined to it is unescaped here.
   */
  readonly source: string;
}

/**
 * Undoes the escaping that a function's result inherited from captured arguments, so that it is not escaped twice.
 * Arguments that appear verbatim in the result are unescaped there. If none does and the first argument is captured,
 * the result counts as a transformation of that argument, and all of it is unescaped.
 */
export function textOfResult(result: string, captured: readonly CapturedText[], isInputCaptured: boolean): string {
  const held = captured.filter(({ source }) => source !== '' && result.includes(source));
  if (held.length === 0) return isInputCaptured ? unescapeHtml(result) : result;
  return held.reduce((text, { source, html }) => text.split(source).join(unescapeHtml(html)), result);
}

/**
 * Returns the input for a built-in filter, which is normally unescaped text. If the text has tags, an encoding filter
 * gets it still escaped, because whoever decodes the result expects valid HTML.
 */
export function textFor(filter: string, { html, source }: CapturedText): string {
  const isEncoder = /encode$|^(cgi|uri)_escape$|sha256$|^(dump|inspect)$/.test(filter);
  return isEncoder && html.includes('<') ? source : unescapeHtml(html);
}
