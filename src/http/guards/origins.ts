/** Returns a test of an `Origin` header. A listed origin may start with a wildcard: `https://*.example.com`. */
export function originMatcher(origins: readonly string[]): (origin: string) => boolean {
  const patterns = origins.map((origin) => {
    const { protocol, host } = new URL(origin);
    return `${protocol}//${host}`.split('*');
  });
  return (origin) =>
    patterns.some(([head, tail]) =>
      tail === undefined ? origin === head : origin.startsWith(head!) && origin.endsWith(tail),
    );
}
