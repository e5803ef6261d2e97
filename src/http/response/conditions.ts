// Implements conditional requests (RFC 9110, section 13).
import type { IncomingHttpHeaders } from 'node:http';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';

// The second alternative matches an ETag that was set without quotes, which clients send back unquoted.
const ENTITY_TAGS = /(?:W\/)?"[^"]*"|[^\s,]+/g;
const HTTP_DATE = /^\w+, \d\d[ -]\w{3}[ -]\d{2,4} \d\d:\d\d:\d\d GMT$/;
const ASCTIME_DATE = /^\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}$/;

/** Returns whether the request's conditions could affect a response that has no `ETag` or `Last-Modified`. */
export function mayFailWithoutValidator(headers: IncomingHttpHeaders): boolean {
  return headers['if-match'] !== undefined || headers['if-none-match'] === '*';
}

/**
 * Turns a successful response to GET or HEAD into a 304, or throws 412, as the request's conditions require. For other
 * methods the write has already happened, so the action must check the conditions itself.
 */
export function applyConditions(ctx: Context): void {
  const { method, headers } = ctx.req;
  if ((method !== 'GET' && method !== 'HEAD') || ctx.res.statusCode < 200 || ctx.res.statusCode > 299) return;
  const { 'if-match': match, 'if-none-match': noneMatch } = headers;

  const holds =
    match === undefined ? !changedSince(ctx, headers['if-unmodified-since']) : listsEtag(ctx, match, isStrongMatch);
  if (!holds) throw new HttpError(412);

  const isCached =
    noneMatch === undefined
      ? changedSince(ctx, headers['if-modified-since']) === false
      : listsEtag(ctx, noneMatch, isWeakMatch);
  if (!isCached) return;
  ctx.status = 304;
  // A cache would overwrite the headers of its stored body with these.
  for (const name of ['Content-Encoding', 'Content-Range']) ctx.remove(name);
}

/** Returns whether a range may be sent: `If-Range` is absent, or matches the current body. */
export function matchesIfRange(ctx: Context): boolean {
  const condition = ctx.get('If-Range');
  if (condition === '') return true;
  const time = timeOf(condition);
  return Number.isNaN(time) ? isStrongMatch(condition, etagOf(ctx)) : time === modifiedAt(ctx);
}

const isStrongMatch = (tag: string, etag: string): boolean => tag === etag && !tag.startsWith('W/');
const isWeakMatch = (tag: string, etag: string): boolean => tag.replace(/^W\//, '') === etag.replace(/^W\//, '');

function listsEtag(ctx: Context, header: string, matches: (tag: string, etag: string) => boolean): boolean {
  if (header === '*') return true;
  const etag = etagOf(ctx);
  return etag !== '' && (header.match(ENTITY_TAGS) ?? []).some((tag) => matches(tag, etag));
}

/** Returns undefined if either date is missing or invalid, in which case the condition is ignored. */
function changedSince(ctx: Context, header: string | undefined): boolean | undefined {
  if (header === undefined) return undefined;
  const difference = modifiedAt(ctx) - timeOf(header);
  return Number.isNaN(difference) ? undefined : difference > 0;
}

function etagOf(ctx: Context): string {
  return String(ctx.res.getHeader('ETag') ?? '');
}

function modifiedAt(ctx: Context): number {
  return timeOf(String(ctx.res.getHeader('Last-Modified')));
}

/**
 * Parses an HTTP date, or returns NaN. It checks the format first, as `Date.parse()` finds a date in almost any text.
 */
function timeOf(text: string): number {
  if (ASCTIME_DATE.test(text)) return Date.parse(`${text} GMT`);
  return HTTP_DATE.test(text) ? Date.parse(text) : NaN;
}
