// An application may live under a path of its host. That base path is `/shop` for `https://example.test/shop`.

/** Returns an empty string if the URL is empty or has no path. */
export function basePathOf(appUrl: string): string {
  return appUrl.replace(/^https?:\/\/[^/]+/i, '').replace(/\/$/, '');
}

/** Whether a path, which may have a query string, is the base path or lies under it. */
export function hasBasePath(base: string, path: string): boolean {
  return path.startsWith(base) && /^($|[/?#])/.test(path.slice(base.length));
}

/** Puts the base path before a reference that starts with one slash, unless it is there already. */
export function withBasePath(base: string, reference: string): string {
  return /^\/(?!\/)/.test(reference) && !hasBasePath(base, reference) ? base + reference : reference;
}
