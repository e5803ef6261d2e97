import type { Application } from '../application/index.js';
import type { Guard, Identified } from '../auth/index.js';
import type { Token } from '../container/index.js';
import { usageError } from '../fakes/index.js';
import { PhenomineError } from '../support/index.js';
import { BootedApp, type TestAppOptions } from './booted-app.js';
import { CallSite } from './call-site.js';
import { startCommand, type CommandOptions, type PendingCommand } from './command-run.js';
import { rowMismatch, type Criteria, type DatabaseOptions, type RowExpectation } from './database-assertions.js';
import type { Faker } from './optional-types.js';
import { PendingWork, TrackedPromise } from './pending-work.js';
import { formOf, type RequestBody } from './request-body.js';
import { afterAll, afterEach, beforeAll, beforeEach, beforeEachNamed, HOOK_TIMEOUT } from './runner.js';
import { SeededFaker } from './seeded-faker.js';
import { swapForTest } from './swap.js';
import type { RequestOptions } from './test-client.js';
import { pendingResponse, type PendingResponse } from './test-response.js';

const BROWSER_HEADERS = { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' };

/** The application of a test file, and a client for it. */
export class TestApp {
  /** The lines that the application has logged during this test. */
  readonly logs: string[] = [];
  readonly #work = new PendingWork();
  readonly #faker = new SeededFaker();
  #started: BootedApp | undefined;

  /** @internal */
  constructor(options: TestAppOptions, site: CallSite) {
    beforeAll(() => this.#start(options, site), HOOK_TIMEOUT);
    beforeEachNamed((name) => this.#faker.begin(name));
    afterEach(() => this.#faker.begin(''));
    beforeEach(async () => {
      if (options.refreshDatabase && this.#started) await this.refreshDatabase();
      this.logs.length = 0;
    }, HOOK_TIMEOUT);
    afterEach(() => this.#work.close().finally(() => this.#started?.reset()), HOOK_TIMEOUT);
    afterAll(() => this.#work.close().finally(() => this.#stop()));
  }

  /** The running application, for its container and its views. */
  get application(): Application {
    return this.#booted.application;
  }

  /** The server's origin, such as `http://127.0.0.1:41234`, for a browser or another client. */
  get origin(): string {
    return this.#booted.server.origin;
  }

  /** Sends a request with any method. If `path` is a full URL, its host becomes the `Host` header. */
  call(method: string, path: string, body?: RequestBody, options?: RequestOptions): PendingResponse {
    return this.#send('call', method, path, body, options);
  }

  get(path: string, options?: RequestOptions): PendingResponse {
    return this.#send('get', 'GET', path, undefined, options);
  }

  post(path: string, body?: RequestBody, options?: RequestOptions): PendingResponse {
    return this.#send('post', 'POST', path, body, options);
  }

  put(path: string, body?: RequestBody, options?: RequestOptions): PendingResponse {
    return this.#send('put', 'PUT', path, body, options);
  }

  patch(path: string, body?: RequestBody, options?: RequestOptions): PendingResponse {
    return this.#send('patch', 'PATCH', path, body, options);
  }

  delete(path: string, options?: RequestOptions): PendingResponse {
    return this.#send('delete', 'DELETE', path, undefined, options);
  }

  options(path: string, body?: RequestBody, options?: RequestOptions): PendingResponse {
    return this.#send('options', 'OPTIONS', path, body, options);
  }

  /** Sends a GET with a browser's `Accept` header, so that an error comes back as an HTML page. */
  visit(path: string, options: RequestOptions = {}): PendingResponse {
    return this.#send('visit', 'GET', path, undefined, {
      ...options,
      headers: { ...BROWSER_HEADERS, ...options.headers },
    });
  }

  /** Posts a form as a browser does, from the last page opened. A `File` among the fields makes it multipart. */
  submit(path: string, fields: object = {}, options: RequestOptions = {}): PendingResponse {
    const headers = { ...BROWSER_HEADERS, referer: this.#booted.client.page, ...options.headers };
    return this.#send('submit', 'POST', path, formOf(fields), { ...options, headers });
  }

  /** Sends these headers for the rest of the test. */
  withHeaders(headers: Readonly<Record<string, string>>): this {
    this.#booted.client.addHeaders(headers);
    return this;
  }

  /** Adds cookies to the test's cookie jar. */
  withCookies(cookies: Readonly<Record<string, string>>): this {
    for (const [name, value] of Object.entries(cookies)) this.#booted.client.addCookie(name, value);
    return this;
  }

  /** Puts values in the test's session, as an earlier request might have. */
  withSession(values: Readonly<Record<string, unknown>>): this {
    this.#booted.client.addToSession(values);
    return this;
  }

  /**
   * Sends the test's further requests as a stored user, with a real session or token. Defaults to the first guard.
   *
   * @example await app.actingAs({ id: 1 }).get('/account').assertOk()
   */
  actingAs(user: Identified, guard?: Guard): this {
    this.#booted.client.actAs(user, guard);
    return this;
  }

  /** @example await app.assertDatabaseHas('users', { email: 'ada@example.test', deleted_at: null }) */
  assertDatabaseHas(table: string, criteria: Criteria, options?: DatabaseOptions): Promise<void> {
    return this.#assertRows('assertDatabaseHas', { table, criteria, count: 'some' }, options);
  }

  /** Asserts that no row matches the criteria. */
  assertDatabaseMissing(table: string, criteria: Criteria, options?: DatabaseOptions): Promise<void> {
    return this.#assertRows('assertDatabaseMissing', { table, criteria, count: 0 }, options);
  }

  /** Asserts that exactly `count` rows match the criteria, or without criteria, are in the table. */
  assertDatabaseCount(table: string, count: number, criteria: Criteria = {}, options?: DatabaseOptions): Promise<void> {
    return this.#assertRows('assertDatabaseCount', { table, criteria, count }, options);
  }

  /** Resets the databases now, as the option `refreshDatabase` does before each test. */
  refreshDatabase(): Promise<void> {
    const { application, tables } = this.#booted;
    return this.#track(
      this.#siteOf('refreshDatabase'),
      application.run(() => tables.refresh()),
    );
  }

  /** @example await app.command('products:import stock.csv', { answers: ['yes'] }).assertSuccessful() */
  command(line: string | readonly string[], options: CommandOptions = {}): PendingCommand {
    return startCommand(this.application, this.#work, this.#siteOf('command'), line, options);
  }

  /** Replaces a service for the rest of the test, and returns the replacement. */
  swap<T, Replacement extends T>(token: Token<T>, replacement: Replacement): Replacement {
    swapForTest(this.application.container, token, replacement, this.#siteOf('swap'));
    return replacement;
  }

  /** Returns a faker whose data is the same for a test in every run. Needs the package `@faker-js/faker`. */
  faker(): Promise<Faker> {
    return this.#faker.load(this.application.root);
  }

  get #booted(): BootedApp {
    if (this.#started) return this.#started;
    throw new PhenomineError('E_NOT_BOOTED', 'The application of testApp() is not running.', {
      remedy: 'It runs from the first test to the last. Use it in a test, or in a hook written after testApp().',
    });
  }

  async #start(options: TestAppOptions, site: CallSite): Promise<void> {
    try {
      this.#started = await BootedApp.start(options, this.logs);
    } catch (error) {
      // The message already has the location and the remedy. A runner would add the framework's stack and each cause.
      throw error instanceof PhenomineError ? site.withStack(new PhenomineError(error.code, error.message)) : error;
    }
  }

  async #stop(): Promise<void> {
    const booted = this.#started;
    this.#started = undefined;
    await booted?.stop();
  }

  #siteOf(member: keyof TestApp): CallSite {
    return new CallSite(this[member] as () => unknown);
  }

  #track(site: CallSite, promise: Promise<void>): Promise<void> {
    return new TrackedPromise(this.#work, site, promise);
  }

  #send(
    member: keyof TestApp,
    method: string,
    path: string,
    body: RequestBody,
    options: RequestOptions = {},
  ): PendingResponse {
    const site = this.#siteOf(member);
    checkOptions(
      options,
      ['query', 'headers'],
      site,
      (key) => `Write { query: { ${key}: … } } or { headers: { ${key}: … } }.`,
    );
    const exchange = this.#booted.client.send(method, path, body, options);
    return pendingResponse(
      this.#work,
      site,
      exchange.catch((error: Error) => Promise.reject(site.withStack(error))),
    );
  }

  #assertRows(member: keyof TestApp, expectation: RowExpectation, options: DatabaseOptions = {}): Promise<void> {
    const site = this.#siteOf(member);
    checkOptions(options, ['connection'], site, () => "Write { connection: 'name' }.");
    const checking = this.application
      .run(() => rowMismatch({ ...expectation, ...options }))
      .then(
        (mismatch) => (mismatch === undefined ? undefined : Promise.reject(site.assertionError(mismatch))),
        (error: Error) => Promise.reject(site.withStack(error)),
      );
    return this.#track(site, checking);
  }
}

/**
 * Throws on an unknown option. Tests run without type checks, so `get(path, { page: 2 })` would silently drop `page`.
 */
function checkOptions(
  options: object,
  known: readonly string[],
  site: CallSite,
  remedy: (key: string) => string,
): void {
  const unknownKey = typeof options === 'string' ? options : Object.keys(options).find((key) => !known.includes(key));
  if (unknownKey === undefined) return;
  throw site.withStack(usageError(`"${unknownKey}" is not an option here.`, remedy(unknownKey)));
}

/**
 * Boots the application before the tests of this file or `describe` block, with databases of its own, and closes it
 * after them.
 *
 * @example const app = testApp({ refreshDatabase: true });
 * test('lists users', () => app.get('/users').assertOk());
 */
export function testApp(options: TestAppOptions = {}): TestApp {
  const known = ['refreshDatabase', 'seed', 'env', 'root'];
  const site = new CallSite(testApp);
  checkOptions(options, known, site, () => `The options are: ${known.join(', ')}.`);
  return new TestApp(options, site);
}
