// The rules of config/http.ts. Each returns what is wrong with a value, or undefined.
import { createRequire } from 'node:module';
import type proxyAddr from 'proxy-addr';
import { messageOf } from '../../support/index.js';
import { validateHeaderName, validateHeaderValue } from './node-http.js';

/** Loads `proxy-addr` on first use, since most applications list no proxy. */
export function loadProxyAddr(): typeof proxyAddr {
  return createRequire(import.meta.url)('proxy-addr') as typeof proxyAddr;
}

export function proxiesProblem(proxies: string[]): string | undefined {
  try {
    if (proxies.length > 0) loadProxyAddr().compile(proxies);
    return undefined;
  } catch (error) {
    return `List addresses, ranges such as 10.0.0.0/8, loopback or uniquelocal (${messageOf(error)}).`;
  }
}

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

/** An origin may start with a wildcard: `https://*.example.com`. */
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

export function corsProblem({ origins, credentials }: { origins: string[]; credentials: boolean }): string | undefined {
  if (credentials && origins.includes('*')) {
    return 'With credentials, "*" would let every site act as your users. List the origins.';
  }
  return originsProblem(origins.filter((origin) => origin !== '*'));
}
