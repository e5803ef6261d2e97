import { STATUS_CODES } from 'node:http';
import { escapeHtml, withBasePath } from '../support/index.js';
import { redirectTargetOf, fail, headerOf, isJson, mediaTypeOf, type Answer } from './answer.js';
import { ABSENT, difference, isEqual, show } from './comparison.js';

type Texts = string | readonly string[];

export const statusText = (status: number): string => `${status} ${STATUS_CODES[status] ?? ''}`.trim();

function assertStatusCode(answer: Answer, status: number): void {
  if (answer.status !== status)
    fail(`Expected the status ${statusText(status)}, but it is ${statusText(answer.status)}.`);
}

const hasStatus = (status: number) => (answer: Answer) => assertStatusCode(answer, status);

function assertHeadersMissing(answer: Answer, names: readonly string[]): void {
  for (const name of listOf(names)) {
    const value = headerOf(answer, name);
    if (value !== undefined) fail(`Expected no header ${name}, but it is ${show(value)}.`);
  }
}

function checkType(answer: Answer, matches: boolean, kind: string): void {
  if (!matches) fail(`Expected ${kind}, but the content type is ${mediaTypeOf(answer) || 'not given'}.`);
}

/** Returns the texts as a list. Fails on an empty list or text, with which an assertion could never fail. */
export function listOf(texts: Texts): string[] {
  const list = [texts].flat();
  if (list.length > 0 && list.every((text) => typeof text === 'string' && text !== '')) return list;
  return fail(`The assertion needs text, or a list of texts, but was given ${show(texts)}.`);
}

function checkTexts(body: string, texts: Texts, wanted: boolean, encode: (text: string) => string = String): void {
  const wrong = listOf(texts).filter((text) => body.includes(encode(text)) !== wanted);
  if (wrong.length > 0) fail(`Expected the body ${wanted ? '' : 'not '}to contain ${wrong.map(show).join(' and ')}.`);
}

const NAMED = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&apos;': "'" } as Record<string, string>;

/** Normalises entities, which template engines spell differently, and escapes quotes, which a page may leave bare. */
const normalizeEntities = (html: string): string =>
  html.replace(/&(amp|lt|gt|quot|apos);|["']/g, (found) => escapeHtml(NAMED[found] ?? found));

export const HTTP_ASSERTIONS = {
  assertStatusCode,
  /** The same as `assertStatusCode`. */
  assertStatus: assertStatusCode,
  assertOk: hasStatus(200),
  assertCreated: hasStatus(201),
  assertNoContent: hasStatus(204),
  assertUnauthorized: hasStatus(401),
  assertForbidden: hasStatus(403),
  assertNotFound: hasStatus(404),
  assertNotAcceptable: hasStatus(406),
  assertUnprocessableEntity: hasStatus(422),

  /** Asserts a redirect and, if `to` is given, that it leads to that path or URL. */
  assertRedirect(answer: Answer, to?: string): void {
    const destination =
      redirectTargetOf(answer) ?? fail(`Expected a redirect, but the status is ${statusText(answer.status)}.`);
    const expected = to === undefined ? destination : new URL(withBasePath(answer.basePath, to), answer.url);
    if (destination.href !== expected.href)
      fail(`The redirect leads elsewhere.\n${difference(destination.href, expected.href)}`);
  },

  /** Asserts that the body contains each text, exactly as given. */
  assertBodyContains: (answer: Answer, texts: Texts): void => checkTexts(answer.text, texts, true),
  /** Asserts that the body contains none of the texts, exactly as given. */
  assertBodyMissing: (answer: Answer, texts: Texts): void => checkTexts(answer.text, texts, false),
  /** Asserts that the page contains each text, HTML-escaped. */
  assertSee: (answer: Answer, texts: Texts): void =>
    checkTexts(normalizeEntities(answer.text), texts, true, escapeHtml),
  /** Asserts that the page contains none of the texts, escaped or not. */
  assertDontSee(answer: Answer, texts: Texts): void {
    checkTexts(normalizeEntities(answer.text), texts, false, escapeHtml);
    checkTexts(answer.text, texts, false);
  },

  /** Asserts that each header has exactly this value. Names are case-insensitive. */
  assertHeaders(answer: Answer, headers: Readonly<Record<string, string>>): void {
    for (const name of listOf(Object.keys(headers))) {
      const value = headerOf(answer, name) ?? ABSENT;
      if (!isEqual(value, headers[name])) fail(`The header ${name} differs.\n${difference(value, headers[name])}`);
    }
  },
  assertHeaderIsMissing: (answer: Answer, name: string): void => assertHeadersMissing(answer, [name]),
  assertHeadersMissing,
  /** Asserts that the content type is `application/json`, or ends in `+json`. */
  assertIsJson: (answer: Answer): void => checkType(answer, isJson(answer), 'JSON'),
  assertIsHtml: (answer: Answer): void => checkType(answer, mediaTypeOf(answer) === 'text/html', 'HTML'),
  assertIsPlainText: (answer: Answer): void => checkType(answer, mediaTypeOf(answer) === 'text/plain', 'plain text'),
};
