import { isPlainObject } from '../../support/index.js';

/** A browser resolves these before it sends a URL, even when they are percent-encoded. */
export function isDotSegment(text: string): boolean {
  return text === '.' || text === '..';
}

/** A wildcard's slashes stay slashes, unless that would leave a segment that does not survive the trip. */
export function encodeValue(value: string, wildcard: boolean): string {
  if (!wildcard) return encodeURIComponent(value);
  const segments = value.split('/');
  const canKeepSlashes = segments.every((segment) => segment !== '' && !isDotSegment(segment));
  return (canKeepSlashes ? segments : [value]).map(encodeURIComponent).join('/');
}

export function encodeLiteral(text: string): string {
  return /^[\w.-]*$/.test(text) ? text : encodeURI(text).replace(/[/?#]/g, encodeURIComponent);
}

/** `?a=1&tag=x&tag=y&filter[size]=2`, or nothing. Null and undefined are left out. */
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
