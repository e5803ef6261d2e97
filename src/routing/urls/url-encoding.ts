import { isPlainObject } from '../../support/index.js';

/** A browser resolves `.` and `..` segments before it sends a URL, even when they are percent-encoded. */
export function isDotSegment(text: string): boolean {
  return text === '.' || text === '..';
}

/**
 * Encodes a parameter's value. A wildcard keeps its slashes, unless that would produce an empty or dot segment, which
 * would not reach the route unchanged.
 */
export function encodeValue(value: string, wildcard: boolean): string {
  if (!wildcard) return encodeURIComponent(value);
  const segments = value.split('/');
  const canKeepSlashes = segments.every((segment) => segment !== '' && !isDotSegment(segment));
  return (canKeepSlashes ? segments : [value]).map(encodeURIComponent).join('/');
}

export function encodeLiteral(text: string): string {
  return /^[\w.-]*$/.test(text) ? text : encodeURI(text).replace(/[/?#]/g, encodeURIComponent);
}

/** Returns a query string such as `?a=1&tag=x&tag=y&filter[size]=2`, or `''`. Null and undefined are left out. */
export function encodeQuery(values: readonly (readonly [string, unknown])[]): string {
  if (values.length === 0) return '';
  const query = new URLSearchParams();
  const add = (key: string, value: unknown): void => {
    if (Array.isArray(value))
      value.forEach((item, index) => add(typeof item === 'object' ? `${key}[${index}]` : key, item));
    else if (isPlainObject(value)) for (const [inner, item] of Object.entries(value)) add(`${key}[${inner}]`, item);
    else if (value != null) query.append(key, (value as Partial<Date>).toISOString?.() ?? (value as string).toString());
  };
  for (const [key, value] of values) add(key, value);
  return query.size === 0 ? '' : `?${query.toString()}`;
}
