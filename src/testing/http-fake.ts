import { isProduction } from '../config/index.js';
import { currentContainer, onTestEnd, type Container } from '../container/index.js';
import { networkOf, type Outgoing } from '../http-client/index.js';
import { counted, PhenomineError } from '../support/index.js';
import { CallSite } from './call-site.js';
import {
  matcherOf,
  routesOf,
  sentRequestOf,
  type FakeAnswers,
  type FakeRoute,
  type SentRequest,
} from './http-answers.js';

type Test = (request: SentRequest) => boolean;

/** What `HttpClient` has sent since the test first called `fakeHttp()`. */
export class HttpFake {
  readonly #requests: SentRequest[] = [];
  readonly #routes: FakeRoute[] = [];
  #stray: PhenomineError | undefined;
  #isRecording = false;

  /** @internal */
  start(container: Container, onEnd: () => void): void {
    const network = networkOf(container);
    network.standIn = (request) => this.#answer(request);
    this.#isRecording = true;
    onTestEnd(container, () => {
      network.standIn = undefined;
      this.#isRecording = false;
      onEnd();
      // The application may have caught it, and the test then passed for the wrong reason.
      if (this.#stray) throw this.#stray;
    });
  }

  /** @internal A test's own answers go before those of its beforeEach. */
  add(routes: readonly FakeRoute[]): void {
    this.#routes.unshift(...routes);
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
    this.#assert('assertSent', this.#count(pattern, test) > 0, `a request to ${described(pattern, test)}`);
  }

  assertSentTimes(pattern: string, times: number, test?: Test): void {
    const count = this.#count(pattern, test);
    this.#assert(
      'assertSentTimes',
      count === times,
      `${counted(times, 'request')} to ${described(pattern, test)}, not ${count}`,
    );
  }

  assertNotSent(pattern: string, test?: Test): void {
    this.#assert('assertNotSent', this.#count(pattern, test) === 0, `no request to ${described(pattern, test)}`);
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
    const sent = this.#requests.map(({ method, url }) => `\n  ${method} ${url}`).join('');
    throw new CallSite(this[member] as () => unknown).failure(
      `Expected ${expected}. ${sent ? `These were sent:${sent}` : 'None was sent.'}`,
    );
  }

  async #answer(outgoing: Outgoing): Promise<Response> {
    const request = await sentRequestOf(outgoing);
    this.#requests.push(request);
    const route = this.#routes.find(({ matches }) => matches(request));
    if (route) return route.respond(request);
    const stray = new PhenomineError(
      'E_STRAY_REQUEST',
      `The test has no answer for ${request.method} ${request.url}.`,
      {
        remedy: `Nothing was sent. Add one: fakeHttp({ '${request.method} ${request.url.replace(/\?.*/, '')}': { json: {} } })`,
      },
    );
    this.#stray ??= stray;
    throw stray;
  }
}

class Slot {
  fake: HttpFake | undefined;
}

function described(pattern: string, test: Test | undefined): string {
  return test ? `${pattern} that passes the test` : pattern;
}

/**
 * Answers every `HttpClient` of the application until the test ends. A request with no answer fails the test.
 *
 * @example const http = fakeHttp({ 'GET https://api.example.com/users/*': { json: { name: 'Ada' } } });
 */
export function fakeHttp(answers: FakeAnswers = {}): HttpFake {
  const routes = routesOf(answers);
  const container = currentContainer();
  if (isProduction(container)) return new HttpFake();
  const slot = container.service(Slot, () => new Slot());
  if (!slot.fake) (slot.fake = new HttpFake()).start(container, () => (slot.fake = undefined));
  slot.fake.add(routes);
  return slot.fake;
}
