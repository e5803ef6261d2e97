/** What is wrong with a list of origins, each of which may start with a wildcard: `https://*.example.com`. */
export function originsProblem(origins: readonly unknown[]): string | undefined {
  const wrong = origins.find(
    (origin) =>
      typeof origin !== 'string' ||
      !/^[a-z][a-z\d+.-]*:\/\/(\*\.)?[^/?#@*\s]+\/?$/i.test(origin) ||
      !URL.canParse(origin),
  );
  if (wrong === undefined) return undefined;
  return `${JSON.stringify(wrong)} is not an origin. Write a scheme and a host with no path: https://app.example.com or https://*.example.com.`;
}

/** Tests an `Origin` header against such a list. */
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
