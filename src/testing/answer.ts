import type { IncomingHttpHeaders } from 'node:http';

export interface RenderedView {
  readonly name: string;
  readonly data: object;
  readonly html: string;
}

/** What happened in the server while it handled one request. */
export interface Observation {
  /** Every error that was thrown or reported, including those of `abort()`. */
  readonly thrown: Set<unknown>;
  readonly views: RenderedView[];
  readonly queries: string[];
}

/** A fully read response, with its request and what the server observed. Every response assertion works on this. */
export interface Answer extends Observation {
  readonly method: string;
  readonly url: URL;
  /** @internal The path of `APP_URL`, which a test may leave out. */
  readonly basePath: string;
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly bytes: Buffer;
  readonly text: string;
  /** The client's session after the request. */
  readonly session: Readonly<Record<string, unknown>>;
  /** The validation errors that were flashed by this request, or by a request that redirected to it. */
  readonly flashedErrors: unknown;
}

/** Thrown by an assertion. `test-response.ts` catches it, and adds the request and the test's line. */
export class Mismatch extends Error {}

export function fail(message: string): never {
  throw new Mismatch(message);
}

export function headerOf({ headers }: Answer, name: string): string | undefined {
  const value = headers[name.toLowerCase()];
  return Array.isArray(value) ? value.join(', ') : value;
}

export function mediaTypeOf(answer: Answer): string {
  return (headerOf(answer, 'content-type') ?? '').split(';')[0]!.trim().toLowerCase();
}

export function isJson(answer: Answer): boolean {
  return /^application\/(.+\+)?json$/.test(mediaTypeOf(answer));
}

export function jsonOf({ text }: Answer): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return fail('The body is not JSON.');
  }
}

/** Returns the target of a redirect, or `undefined` for any other response. */
export function redirectTargetOf({ status, headers: { location }, url }: Answer): URL | undefined {
  return [301, 302, 303, 307, 308].includes(status) && location !== undefined ? new URL(location, url) : undefined;
}
