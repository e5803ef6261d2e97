import { types } from 'node:util';
import { appConfig, settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { signerOf } from '../../crypto/index.js';
import { basePathOf, isPlainObject, PhenomineError } from '../../support/index.js';
import type { RouteEntry } from '../declaration/route-entry.js';
import { splitPath, type Target } from '../matching/route-index.js';

/** When a signed URL expires: after a number of seconds, or at a given time. */
export type Expiry = { expiresIn: number; expiresAt?: never } | { expiresAt: Date; expiresIn?: never };

export type SignatureStatus = 'valid' | 'invalid' | 'expired';

const PURPOSE = 'url';

/** Adds `expires`, if there is an expiry, and `signature` to a URL of the route. */
export function signUrl(container: Container, route: RouteEntry, address: string, expiry: unknown): string {
  const url = new URL(address);
  const query = url.searchParams;
  for (const key of query.keys()) {
    if (/^(expires|signature)(\[|$)/.test(key))
      throw signedUrlError(`cannot take "${key}" as a query key: it sets that itself`, 'Give yours another name.');
    if (key === 'expiresIn' || key === 'expiresAt')
      throw signedUrlError(`got ${key} among the parameters`, `It comes third: route.signed(name, {}, { ${key}: … }).`);
  }
  if (expiry !== undefined) query.append('expires', String(toUnixTime(expiry)));
  const path = url.pathname.slice(basePathOf(settingsOf(container, appConfig).url).length);
  const text = canonicalize(route, { hostname: url.hostname, segments: splitPath(path)! }, query);
  query.append('signature', signerOf(container).sign(text, PURPOSE));
  // Spaces are written as %20, because a mail client that re-encodes the URL may read a + as a literal plus sign.
  return `${url.origin}${url.pathname}?${query.toString().replaceAll('+', '%20')}`;
}

export function checkSignedUrl(
  container: Container,
  route: RouteEntry | undefined,
  target: Target,
  queryString: string,
): SignatureStatus {
  // URLSearchParams drops one leading "?". Adding one here preserves an extra "?" from the client, which the action
  // would see as part of a key.
  const query = new URLSearchParams(`?${queryString}`);
  const signatures = query.getAll('signature');
  query.delete('signature');
  const signature = signatures.length === 1 ? signatures[0]! : '';
  if (!signerOf(container).verify(canonicalize(route, target, query), PURPOSE, signature)) return 'invalid';
  return Number(query.get('expires') ?? Infinity) * 1000 > Date.now() ? 'valid' : 'expired';
}

/**
 * Returns the text to sign, which does not depend on how the URL is encoded. Proxies change the scheme, port and host,
 * so the host is included only if the route matches on it.
 * The sort is stable, so the values of a repeated key keep their order.
 */
function canonicalize(route: RouteEntry | undefined, target: Omit<Target, 'scheme'>, query: URLSearchParams): string {
  const host = route?.hostTemplate ? target.hostname.toLowerCase().replace(/\.$/, '') : '';
  const sorted = new URLSearchParams(query);
  sorted.sort();
  return JSON.stringify([host, target.segments, [...sorted]]);
}

function toUnixTime(expiry: unknown): number {
  const given = Object.entries(isPlainObject(expiry) ? expiry : {}).filter(([, value]) => value !== undefined);
  const [key, value] = given.length === 1 ? given[0]! : [];
  let time = NaN;
  if (key === 'expiresIn' && typeof value === 'number' && value > 0) time = Math.ceil(Date.now() / 1000 + value);
  if (key === 'expiresAt' && types.isDate(value)) time = Math.floor(value.getTime() / 1000);
  if (Number.isSafeInteger(time)) return time;
  throw signedUrlError(
    'got an expiry that it cannot read',
    'Pass either { expiresIn: seconds }, above 0, or { expiresAt: date }. Pass nothing for a link that never expires.',
  );
}

function signedUrlError(problem: string, remedy: string): PhenomineError {
  return new PhenomineError('E_SIGNED_URL', `route.signed() ${problem}.`, { remedy });
}
