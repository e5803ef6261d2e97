import { messageOf } from '../../support/index.js';
import { validateHeaderName, validateHeaderValue } from '../node-http.js';

const BUILT_IN = {
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'SAMEORIGIN',
  // Not no-referrer: a form that fails validation is sent back by its Referer.
  'Referrer-Policy': 'strict-origin-when-cross-origin',
};

export function headersProblem(headers: Readonly<Record<string, unknown>>): string | undefined {
  try {
    for (const [name, value] of Object.entries(headers)) {
      validateHeaderName(name);
      if (typeof value === 'string') validateHeaderValue(name, value);
      else if (value !== false) return `Give ${name} text, or false to leave it out.`;
    }
    return undefined;
  } catch (error) {
    return `${messageOf(error)}.`;
  }
}

/** The headers that every response starts with: a name, its value, the next name. */
export function standingHeaders(configured: Readonly<Record<string, string | false>>): string[] {
  const all = [...Object.entries(BUILT_IN), ...Object.entries(configured)];
  const byName = new Map(all.map((header) => [header[0].toLowerCase(), header]));
  return [...byName.values()].flatMap(([name, value]) => (value === false ? [] : [name, value]));
}
