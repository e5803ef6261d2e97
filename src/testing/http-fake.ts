import { currentContainer, type Container } from '../container/index.js';
import { PerTest, assertionError } from '../fakes/index.js';
import { networkOf, type OutgoingRequest } from '../http-client/index.js';
import { counted, PhenomineError } from '../support/index.js';
import { CallSite } from './call-site.js';
import { matcherOf, stubsOf, sentRequestOf, type FakeAnswers, type Stub, type SentRequest } from './http-stubs.js';

type Test = (request: SentRequest) => boolean;

/** Records the requests that `HttpClient` has sent since the test first called `fakeHttp()`. */
export class HttpFake {
  readonly #requests: SentRequest[] = [];
  readonly #stubs: Stub[] = [];
  #strayError: PhenomineError | undefined;
  #isRecording = false;

  /** @internal Intercepts the application's requests, and returns the function that stops doing so. */
  attach(container: Container): () => void {
    const network = networkOf(container);
    network.interceptor = (request) => this.#respond(request);
    this.#isRecording = true;
    return () => {
      network.interceptor = undefined;
      this.#isRecording = false;
      // The application may have caught this error, and the test would then pass for the wrong reason.
      if (this.#strayError) throw this.#strayError;
    };
  }

  /** @internal Later stubs take precedence, so that a test can override those of its beforeEach. */
  add(stubs: readonly Stub[]): void {
    this.#stubs.unshift(...stubs);
  }

  /** Every request in order, retries and redirects included. */
  get requests(): readonly SentRequest[] {
    if (this.#isRecording) return [...this.#requests];
    throw new PhenomineError('E_NOT_RECORDING', 'This fake is not recording, so nothing can be asserted of it.', {
      remedy: 'Call fakeHttp() in the test or in beforeEach. It lasts for one test, and does nothing in production.',
    });
  }

  /** @example http.assertSent('POST https://pay.example.com/*', (request) => request.body.includes('EUR')); */
  assertSent(pattern: string, test?: Test): void {
    this.#assert('assertSent', this.#count(pattern, test) > 0, `a request to ${describeRequest(pattern, test)}`);
  }

  assertSentTimes(pattern: string, times: number, test?: Test): void {
    const count = this.#count(pattern, test);
    const expected = `${counted(times, 'request')} to ${describeRequest(pattern, test)}, not ${count}`;
    this.#assert('assertSentTimes', count === times, expected);
  }

  assertNotSent(pattern: string, test?: Test): void {
    this.#assert('assertNotSent', this.#count(pattern, test) === 0, `no request to ${describeRequest(pattern, test)}`);
  }

  assertNothingSent(): void {
    this.#assert('assertNothingSent', this.requests.length === 0, 'no request');
  }

  #count(pattern: string, test: Test = () => true): number {
    return this.requests.filter(matcherOf(pattern)).filter((request) => {
      const outcome: unknown = test(request);
      if (typeof outcome === 'boolean') return outcome;
      throw new PhenomineError('E_HTTP_FAKE', 'The test of a request returned no boolean.', {
        remedy: 'Return true or false, from a function that is not async.',
      });
    }).length;
  }

  #assert(member: keyof HttpFake, holds: boolean, expected: string): void {
    if (holds) return;
    const sent = this.#requests.map(({ method, url }) => `  ${method} ${url}`);
    const summary = `Expected ${expected}. ${sent.length > 0 ? 'These were sent:' : 'None was sent.'}`;
    throw new CallSite(this[member] as () => unknown).withStack(assertionError(summary, sent));
  }

  async #respond(outgoing: OutgoingRequest): Promise<Response> {
    const request = await sentRequestOf(outgoing);
    this.#requests.push(request);
    const stub = this.#stubs.find(({ matches }) => matches(request));
    if (stub) return stub.respond(request);
    const { method, url } = request;
    const stray = new PhenomineError('E_STRAY_REQUEST', `The test has no answer for ${method} ${url}.`, {
      remedy: `Nothing was sent. Add one: fakeHttp({ '${method} ${url.replace(/\?.*/, '')}': { json: {} } })`,
    });
    this.#strayError ??= stray;
    throw stray;
  }
}

const httpFakes = new PerTest(
  () => new HttpFake(),
  (container, fake) => fake.attach(container),
);

function describeRequest(pattern: string, test: Test | undefined): string {
  return test ? `${pattern} that passes the test` : pattern;
}

/**
 * Stubs every `HttpClient` of the application until the test ends. A request that matches no pattern fails the test.
 *
 * @example const http = fakeHttp({ 'GET https://api.example.com/users/*': { json: { name: 'Ada' } } });
 */
export function fakeHttp(answers: FakeAnswers = {}): HttpFake {
  const stubs = stubsOf(answers);
  const fake = httpFakes.start(currentContainer()) ?? new HttpFake();
  fake.add(stubs);
  return fake;
}
