import { settingsOf } from '../../config/index.js';
import { currentContainer } from '../../container/index.js';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';
import { apiConfig, type ApiFormat } from './api-config.js';
import { unwrapJsonApiBody } from './json-api-input.js';
import { JSON_API, mentionsJsonApi, parseMediaTypes, PROBLEM, type MediaType } from './media-types.js';

interface MediaRange extends MediaType {
  readonly quality: number;
}

const PARAMETER_RULE = `${JSON_API} takes no parameter but profile, and no extension is supported.`;

/** Returns the API format of the response. The `api.format` setting applies unless `Accept` names JSON:API. */
export function negotiateFormat(ctx: Context): ApiFormat {
  ctx.vary('Accept');
  const { accept } = ctx.req.headers;
  if (!mentionsJsonApi(accept)) return settingsOf(currentContainer(), apiConfig).format;
  const ranges = parseAccept(accept);
  const quality = jsonApiQuality(ranges);
  // A client that asks for unsupported parameters still understands JSON:API, so its error uses that format.
  if (quality === undefined) return 'jsonapi';
  return quality > 0 && quality >= qualityOf('application/json', ranges) ? 'jsonapi' : 'rest';
}

/** Returns whether the client prefers HTML to every kind of JSON. */
export function prefersHtml(ctx: Context): boolean {
  ctx.vary('Accept');
  if (ctx.accepts('json', PROBLEM, JSON_API, 'html') !== 'html') return false;
  // `ctx.accepts()` ignores a JSON:API entry that has a `profile` parameter.
  const ranges = parseAccept(ctx.get('Accept'));
  return qualityOf('text/html', ranges) >= (jsonApiQuality(ranges) ?? 0);
}

/**
 * Throws 415 or 406 if a request breaks JSON:API's rules for media types, and unwraps a JSON:API body. It runs before
 * the route, so that a rejected write changes nothing.
 */
export function checkJsonApiRequest(ctx: Context): void {
  const { accept, 'content-type': contentType } = ctx.req.headers;
  const sent = mentionsJsonApi(contentType) ? parseMediaTypes(contentType)[0] : undefined;
  if (sent?.type === JSON_API) {
    if (!isSupported(sent)) throw new HttpError(415, `In Content-Type, ${PARAMETER_RULE}`);
    unwrapJsonApiBody(ctx);
  }
  if (mentionsJsonApi(accept) && jsonApiQuality(parseAccept(accept)) === undefined)
    throw new HttpError(406, `In Accept, ${PARAMETER_RULE}`);
}

function parseAccept(header: string): MediaRange[] {
  return parseMediaTypes(header).map(({ type, parameters }) => {
    const at = parameters.findIndex(([name]) => name === 'q');
    if (at === -1) return { type, parameters, quality: 1 };
    return { type, parameters: parameters.slice(0, at), quality: Number(parameters[at]![1]) || 0 };
  });
}

function isSupported({ parameters }: MediaType): boolean {
  return parameters.every(([name, value]) => name === 'profile' || (name === 'ext' && value === ''));
}

/** Returns the client's q-value for JSON:API, or undefined if each JSON:API entry has an unsupported parameter. */
function jsonApiQuality(ranges: readonly MediaRange[]): number | undefined {
  const named = ranges.filter(({ type }) => type === JSON_API);
  const usable = named.filter(isSupported);
  return named.length > 0 && usable.length === 0 ? undefined : Math.max(0, ...usable.map(({ quality }) => quality));
}

function qualityOf(type: string, ranges: readonly MediaRange[]): number {
  const patterns = [type, type.replace(/\/.*/, '/*'), '*/*'];
  return patterns.flatMap((pattern) => ranges.filter((range) => range.type === pattern))[0]?.quality ?? 0;
}
