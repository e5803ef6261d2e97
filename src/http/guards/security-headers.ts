const BUILT_IN = {
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'SAMEORIGIN',
  // Not no-referrer: a form that fails validation is sent back by its Referer.
  'Referrer-Policy': 'strict-origin-when-cross-origin',
};

/** The headers that every response starts with: a name, its value, the next name. */
export function defaultHeaders(configured: Readonly<Record<string, string | false>>): string[] {
  const all = [...Object.entries(BUILT_IN), ...Object.entries(configured)];
  const byName = new Map(all.map((header) => [header[0].toLowerCase(), header]));
  return [...byName.values()].flatMap(([name, value]) => (value === false ? [] : [name, value]));
}
