import { CookieJar } from 'tough-cookie';
import type { Application } from '../application/index.js';
import { createCredentials, type Guard, type Identified } from '../auth/index.js';
import { appConfig, settingsOf } from '../config/index.js';
import { peekSession, seedSession, sessionConfig } from '../http/index.js';
import { basePathOf, messageOf, PhenomineError, withBasePath } from '../support/index.js';
import { mediaTypeOf, type Answer, type Observation } from './answer.js';
import { describeThrown } from './failure-report.js';
import { encodeBody, fieldsOf, type RequestBody } from './request-body.js';
import type { RoundTrip } from './test-response.js';
import type { TestServer, RawRequest } from './test-server.js';

export interface RequestOptions {
  /** Added to the query string. Lists and objects get brackets. */
  readonly query?: object;
  readonly headers?: Readonly<Record<string, string>>;
}

type Headers = Readonly<Record<string, string>>;

/** The client of one test, with its cookies. */
export class TestClient {
  readonly #jar = new CookieJar(undefined, { rejectPublicSuffixes: false });
  readonly #headers: Record<string, string> = {};
  readonly #origin: string;
  readonly #basePath: string;
  /** Setup that the next request waits for, such as `actingAs()`. It resolves to the headers that the setup adds. */
  #ready: Promise<Headers> = Promise.resolve({});
  /** The URL of the page that a browser would be showing. It is the `Referer` of a submitted form. */
  page: string;

  constructor(
    private readonly application: Application,
    private readonly server: TestServer,
  ) {
    const url = settingsOf(application.container, appConfig).url || server.origin;
    this.#origin = new URL(url).origin;
    this.#basePath = basePathOf(url);
    this.page = this.urlOf('/').href;
  }

  urlOf(path: string): URL {
    const whole = path.startsWith('/') ? this.#origin + withBasePath(this.#basePath, path) : path;
    return new URL(whole, `${this.#origin}${this.#basePath}/`);
  }

  addHeaders(headers: Readonly<Record<string, string>>): void {
    Object.assign(this.#headers, lowerCaseNames(headers));
  }

  addCookie(name: string, value: string, domain?: string): void {
    const scope = domain ? `; Domain=${domain}` : '';
    // Uses the same path as the application's cookies. With another path, the jar would hold two cookies of one name.
    const path = (!name.startsWith('__Host-') && this.#basePath) || '/';
    this.#jar.setCookieSync(`${name}=${encodeURIComponent(value)}; Path=${path}${scope}`, this.urlOf('/').href);
  }

  addToSession(values: Readonly<Record<string, unknown>>): void {
    this.#prepare(() => this.#seedSession(values));
  }

  actAs(user: Identified, guard: Guard | undefined): void {
    this.#prepare(async () => {
      const credentials = await createCredentials(this.application.container, user, guard);
      if ('session' in credentials) return this.#seedSession(credentials.session);
      return credentials;
    });
  }

  async send(method: string, path: string, body: RequestBody, options: RequestOptions): Promise<RoundTrip> {
    const url = this.urlOf(path);
    for (const [name, value] of fieldsOf(options.query)) url.searchParams.append(name, value as string);
    const given = { ...this.#headers, ...lowerCaseNames(options.headers ?? {}) };
    const [encoded, prepared] = await Promise.all([encodeBody(body), this.#ready]);
    const headers = { ...(encoded?.type && { 'content-type': encoded.type }), ...prepared, ...given };
    return this.#exchange({ method: method.toUpperCase(), url, headers, body: encoded?.bytes });
  }

  #prepare(step: () => Promise<Headers | void>): void {
    this.#ready = this.#ready.then(async (earlier) => ({ ...earlier, ...(await this.application.run(step)) }));
    // Prevents an unhandled rejection. The next request reports the error.
    this.#ready.catch(() => {});
  }

  async #seedSession(values: Readonly<Record<string, unknown>>): Promise<void> {
    const { container } = this.application;
    const { name, domain } = settingsOf(container, sessionConfig).cookie;
    this.addCookie(name, await seedSession(container, this.#sessionCookie(this.urlOf('/')), values), domain);
  }

  async #exchange(request: RawRequest): Promise<RoundTrip> {
    const answer = await this.#request(request);
    if (request.method === 'GET' && answer.status === 200 && mediaTypeOf(answer) === 'text/html')
      this.page = request.url.href;
    const follow = (url: URL): Promise<RoundTrip> | undefined => {
      if (url.host !== request.url.host && url.host !== this.urlOf('/').host) return undefined;
      if (answer.status >= 307) return this.#exchange({ ...request, url });
      const { 'content-type': _type, ...headers } = request.headers;
      return this.#exchange({ method: 'GET', url, headers, body: undefined });
    };
    return { answer, follow };
  }

  async #request(request: RawRequest): Promise<Answer> {
    const { method, url } = request;
    const cookie = [request.headers['cookie'], this.#jar.getCookieStringSync(url.href)].filter(Boolean).join('; ');
    const observation: Observation = { thrown: new Set(), views: [], queries: [] };
    const [{ statusCode, headers }, bytes] = await this.server
      .send({ ...request, headers: { ...request.headers, ...(cookie && { cookie }) } }, observation)
      .catch((error: unknown) => {
        const summary = `${method} ${url.pathname} got no whole response: ${messageOf(error)}.`;
        throw new PhenomineError('E_NO_RESPONSE', summary + describeThrown(observation.thrown));
      });
    const written = (headers['set-cookie'] ?? []).map((line) =>
      this.#jar.setCookieSync(line, url.href, { ignoreError: true }),
    );

    const { container } = this.application;
    const { values, errors } = await this.application.run(() => peekSession(container, this.#sessionCookie(url)));
    // If this request did not save the session, any errors in it belong to an earlier request.
    const isSaved = written.some((each) => each?.key === settingsOf(container, sessionConfig).cookie.name);
    const response = { status: statusCode!, headers, bytes, text: bytes.toString() };
    return {
      ...observation,
      ...response,
      method,
      url,
      basePath: this.#basePath,
      session: values,
      flashedErrors: isSaved ? errors : undefined,
    };
  }

  #sessionCookie(url: URL): string | undefined {
    const { name } = settingsOf(this.application.container, sessionConfig).cookie;
    return this.#jar.getCookiesSync(url.href).find(({ key }) => key === name)?.value;
  }
}

function lowerCaseNames(headers: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}
