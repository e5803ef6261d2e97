import type { IncomingHttpHeaders } from 'node:http';
import { counted } from '../support/index.js';
import { redirectTargetOf, fail, headerOf, jsonOf, Mismatch, type Answer } from './answer.js';
import { CallSite } from './call-site.js';
import { show } from './comparison.js';
import { failureReport } from './failure-report.js';
import { HTTP_ASSERTIONS } from './http-assertions.js';
import { JSON_ASSERTIONS } from './json-assertions.js';
import { PAGE_ASSERTIONS } from './page-assertions.js';
import { TrackedPromise, type PendingWork } from './pending-work.js';

type Table = typeof HTTP_ASSERTIONS & typeof JSON_ASSERTIONS & typeof PAGE_ASSERTIONS;
type Assertion = (answer: Answer, ...args: never[]) => void;

/** Every assertion, as a method that returns `Self`. */
type Assertions<Self> = {
  [Name in keyof Table]: Table[Name] extends (answer: Answer, ...args: infer Args) => void
    ? (...args: Args) => Self
    : never;
};

/** A response that has arrived. Its assertions throw synchronously. */
export interface TestResponse extends Assertions<TestResponse> {
  readonly status: number;
  readonly bytes: Buffer;
  /** The SQL that the application sent while it handled the request, without the values. */
  readonly queries: readonly string[];
  getBody(): string;
  /** The body, parsed as JSON. */
  getDecodedBody<T = unknown>(): T;
  /** The headers, with their names in lower case. */
  getHeaders(): IncomingHttpHeaders;
  getHeader(name: string): string | undefined;
}

/** A request in flight. Chain assertions to it, and await the chain. */
export interface PendingResponse extends Promise<TestResponse>, Assertions<PendingResponse> {
  /** Follows all redirects. Later assertions in the chain apply to the final response. */
  followRedirects(): PendingResponse;
}

const ASSERTIONS = Object.entries<Assertion>({ ...HTTP_ASSERTIONS, ...JSON_ASSERTIONS, ...PAGE_ASSERTIONS });
const MAX_REDIRECTS = 20;

/** The assertions whose last parameter is optional in a way that a function's `length` does not count. */
const WITH_OPTIONAL = /^assert(JsonContains|JsonDoesNotContain|JsonCount|ViewHas|SessionHas)$/;

/** Fails on extra arguments. Tests run without type checks, so `assertSee('a', 'b')` would silently ignore `b`. */
function checkArguments(name: string, assertion: Assertion, args: readonly unknown[]): void {
  const maxArguments = assertion.length - (WITH_OPTIONAL.test(name) ? 0 : 1);
  if (args.length <= maxArguments) return;
  fail(
    `${name}() takes ${counted(maxArguments, 'argument')}, and would ignore ${args.slice(maxArguments).map(show).join(', ')}.`,
  );
}

/** The assertions that something is absent. They would pass on any error page. */
const NEGATIVE = /Missing|DontSee|DoesNot|NotEquals/;

/** The statuses that a test asserts for one response, anywhere in its chain. */
type AssertedStatuses = Set<unknown>;

function refuseServerError(name: string, { status }: Answer, asserted: AssertedStatuses): void {
  if (status < 500 || asserted.has(status)) return;
  fail(`${name}() proves nothing of a request that failed. If it should fail, add assertStatus(${status}).`);
}

function runCheck<T>(answer: Answer, site: CallSite, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof Mismatch ? site.assertionError(`${error.message}\n\n${failureReport(answer)}`) : error;
  }
}

function responseOf(answer: Answer, asserted: AssertedStatuses): TestResponse {
  const response = {
    status: answer.status,
    bytes: answer.bytes,
    queries: answer.queries as readonly string[],
    getBody: () => answer.text,
    getHeaders: () => answer.headers,
    getHeader: (name: string) => headerOf(answer, name),
    getDecodedBody: function decode(): unknown {
      return runCheck(answer, new CallSite(decode), () => jsonOf(answer));
    },
  } as TestResponse;
  return withAssertions(response, asserted, (site, check) => {
    runCheck(answer, site, () => check(answer));
    return response;
  });
}

function withAssertions<T extends object>(
  target: T,
  asserted: AssertedStatuses,
  apply: (site: CallSite, check: (answer: Answer) => void) => T,
): T {
  for (const [name, assertion] of ASSERTIONS) {
    const value = (...args: never[]): T => {
      if (assertion === HTTP_ASSERTIONS.assertStatus) asserted.add(args[0]);
      return apply(new CallSite(value), (answer) => {
        checkArguments(name, assertion, args);
        if (NEGATIVE.test(name)) refuseServerError(name, answer, asserted);
        assertion(answer, ...args);
      });
    };
    // Not enumerable, so that a response is short when printed.
    Object.defineProperty(target, name, { value });
  }
  return target;
}

/** A response, and a function that follows its redirect. `follow` returns `undefined` for another site. */
export interface RoundTrip {
  readonly answer: Answer;
  readonly follow: (destination: URL) => Promise<RoundTrip> | undefined;
}

export function pendingResponse(
  work: PendingWork,
  site: CallSite,
  pendingTrip: Promise<RoundTrip>,
  asserted: AssertedStatuses = new Set(),
): PendingResponse {
  const responding = pendingTrip.then(({ answer }) => responseOf(answer, asserted));
  const pending = new TrackedPromise(work, site, responding);
  // Each link of the chain awaits the previous link, so the test needs to await only the last.
  const link = (
    at: CallSite,
    step: (trip: RoundTrip) => RoundTrip | Promise<RoundTrip>,
    statuses = asserted,
  ): PendingResponse => pendingResponse(work, at, pending.then(() => pendingTrip).then(step), statuses);

  function followRedirects(): PendingResponse {
    const at = new CallSite(followRedirects);
    return link(at, (trip) => followToEnd(trip, at, MAX_REDIRECTS), new Set());
  }
  return withAssertions(
    Object.assign(pending, { followRedirects }) as unknown as PendingResponse,
    asserted,
    (at, check) =>
      link(at, (trip) => {
        runCheck(trip.answer, at, () => check(trip.answer));
        return trip;
      }),
  );
}

async function followToEnd(trip: RoundTrip, site: CallSite, left: number): Promise<RoundTrip> {
  const destination = redirectTargetOf(trip.answer);
  if (!destination) return trip;
  const next = runCheck(trip.answer, site, () => {
    if (left === 0) fail(`There is no page after ${MAX_REDIRECTS} redirects.`);
    return trip.follow(destination) ?? fail('A redirect to another site is not followed. Use assertRedirect(url).');
  });
  const { answer, follow } = await next;
  // The redirect's target has consumed the flashed errors, but assertInvalid() must still see them.
  const flashedErrors = answer.flashedErrors ?? trip.answer.flashedErrors;
  return followToEnd({ answer: { ...answer, flashedErrors }, follow }, site, left - 1);
}
