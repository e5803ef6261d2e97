const BUILT_IN = {
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'SAMEORIGIN',
  // This is not no-referrer, because a form that fails validation is redirected back to its Referer.
  'Referrer-Policy': 'strict-origin-when-cross-origin',
};

/** Returns the headers that every response starts with, as a flat list: `[name, value, name, value]`. */
export function defaultHeaders(configured: Readonly<Record<string, string | false>>): string[] {
  const all = [...Object.entries(BUILT_IN), ...Object.entries(configured)];
  const byName = new Map(all.map((header) => [header[0].toLowerCase(), header]));
  return [...byName.values()].flatMap(([name, value]) => (value === false ? [] : [name, value]));
}
