import { unescapeHtml } from './html-text.js';

/** Output that a template has captured, or a value made from some. */
export interface CapturedText {
  /** What it prints. */
  readonly html: string;
  /** What a function gets, and what `safe` or `raw` prints. Text that was joined to it is not escaped here. */
  readonly source: string;
}

/**
 * What the result of a function says, less the escaping that it took over from captured arguments. Either it holds
 * them as they were, or it is taken for a reworking of `input`, if that is one of them.
 */
export function textOfResult(result: string, captured: readonly CapturedText[], isInputCaptured: boolean): string {
  const held = captured.filter(({ source }) => source !== '' && result.includes(source));
  if (held.length === 0) return isInputCaptured ? unescapeHtml(result) : result;
  return held.reduce((text, { source, html }) => text.split(source).join(unescapeHtml(html)), result);
}

/** What a built-in filter should work on. One that encodes keeps the escaping between tags, for whoever decodes them. */
export function textFor(filter: string, { html, source }: CapturedText): string {
  const isEncoder = /encode$|^(cgi|uri)_escape$|sha256$|^(dump|inspect)$/.test(filter);
  return isEncoder && html.includes('<') ? source : unescapeHtml(html);
}
