import { Readable } from 'node:stream';
import { abort, ErrorHandler, HttpError, PhenomineError, redirect, request, response, Route, view } from 'phenomine';
import { bootErrorsOf, serveFiles, serveWith } from '../../support/http.js';

const browser = { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' };

function declare() {
  Route.get('/forbidden', () => abort(403, 'Not <yours>', { 'X-Why': 'owner' }));
  Route.get('/koa', () => request().ctx.throw(409, 'Taken'));
  Route.get('/bug', () => {
    request().ctx.set({ 'Cache-Control': 'max-age=600', 'X-Kept': 'yes' });
    throw new Error('secret <detail>');
  });
  Route.get('/text', () => Promise.reject('secret'));
  Route.get('/cycle', () => {
    const { state } = request().ctx;
    state.self = state;
    return state;
  });
  Route.get('/late', () => Readable.from(halfway()));
}

const jsonApi = { accept: 'application/vnd.api+json' };

async function* halfway() {
  yield 'a';
  throw new Error('broke off');
}

test('errors are problem documents', async () => {
  const { get } = await serveWith(declare);
  expect(await get('/forbidden')).toMatchObject({
    status: 403,
    headers: { 'content-type': 'application/problem+json', 'x-why': 'owner', vary: 'Accept' },
    json: { type: 'about:blank', title: 'Forbidden', status: 403, detail: 'Not <yours>' },
  });
  expect((await get('/koa')).json).toMatchObject({ status: 409, detail: 'Taken' });
  expect((await get('/none')).json).toEqual({ type: 'about:blank', title: 'Not Found', status: 404 });
});

test.each(['/bug', '/text', '/cycle'])('%s is a logged 500 that shows nothing internal', async (path) => {
  const { get, app } = await serveWith(declare, {
    env: { APP_ENV: 'production', APP_DEBUG: 'true', APP_URL: 'https://a.test' },
  });
  const [rest, api, page] = [await get(path), await get(path, jsonApi), await get(path, browser)];
  const logs = app.logs.map((line) => JSON.parse(line));
  const title = 'Internal Server Error';
  expect(logs).toMatchObject(Array(3).fill({ level: 50, msg: `GET ${path} failed`, requestId: expect.any(String) }));
  expect(rest.json).toEqual({ type: 'about:blank', title, status: 500, requestId: logs[0].requestId });
  expect(api.json).toEqual({ errors: [{ id: logs[1].requestId, status: '500', title }] });
  expect(page.text).toContain(logs[2].requestId);
  expect(page.text).not.toMatch(/secret|circular|\.ts/);
});

test('an error keeps headers from middleware, but is never cached as the page', async () => {
  const { headers } = await (await serveWith(declare)).get('/bug');
  expect([headers['x-kept'], headers['cache-control']]).toEqual(['yes', undefined]);
});

test('APP_DEBUG shows the error as text, with its source line', async () => {
  const { get } = await serveWith(declare, { env: { APP_DEBUG: 'true' } });
  expect((await get('/bug')).json.stack).toMatch(/errors\.test\.ts:12/);
  expect((await get('/bug', jsonApi)).json.errors[0].meta.stack).toMatch(/errors\.test\.ts:12/);
  const { text, status, headers } = await get('/bug', browser);
  expect([status, headers['content-security-policy']]).toEqual([500, expect.stringMatching(/^default-src 'none'/)]);
  expect(text).toContain('secret &lt;detail&gt;');
  expect(text).not.toContain('<detail>');
  expect(text).toContain('X-Kept');
  expect((await get('/text', browser)).text).toContain('<span>secret</span>');
});

test("a browser gets the status's page, then the default page, then a built-in one", async () => {
  const files = {
    'resources/views/errors/404.njk': 'lost',
    'resources/views/errors/default.njk': '{{ status }} {{ title }} {{ detail }}',
  };
  const { text } = await serveWith(declare, { files });
  expect([await text('/none', browser), await text('/forbidden', browser)]).toEqual([
    'lost',
    '403 Forbidden Not &lt;yours&gt;',
  ]);
  expect(await (await serveWith(declare)).text('/none', browser)).toContain('<h1>404 Not Found</h1>');
});

test('a broken error page is logged, and the status stands', async () => {
  const { get, app } = await serveWith(declare, { files: { 'resources/views/errors/404.njk': '{{ nothing() }}' } });
  expect(await get('/none', browser)).toMatchObject({ status: 404, text: expect.stringContaining('404 Not Found') });
  expect(app.logs.join('')).toContain('404.njk:1');
});

test('a stream that fails halfway breaks the connection, so that the client cannot take it for whole', async () => {
  const { get, app } = await serveWith(declare);
  await expect(get('/late')).rejects.toThrow(/aborted|hang up/);
  expect(app.logs.join('')).toContain('broke off');
});

/** Serves an application whose every route throws what `make` gives. */
function throwing(make, options = {}, Handler = ErrorHandler) {
  return serveWith((app) => {
    app.container.bind(ErrorHandler, Handler);
    Route.get('/{name}', (name) => Promise.reject(make(name)));
  }, options);
}

test('messages by field reach the document and both kinds of page, but only from an exposed error', async () => {
  const errors = { 'address.city': ['Is <empty>'] };
  const make = (name) => Object.assign(name === 'open' ? new HttpError(422) : new Error('x'), { status: 422, errors });
  const { get, text } = await throwing(make);
  expect((await get('/open')).json.errors).toEqual(errors);
  expect((await get('/closed')).json.errors).toBeUndefined();
  expect(await text('/open', browser)).toContain('<code>address.city</code> Is &#60;empty&#62;');
  const own = await throwing(make, { files: { 'resources/views/errors/422.njk': '{{ errors["address.city"][0] }}' } });
  expect(await own.text('/open', browser)).toBe('Is &lt;empty&gt;');
});

test("an error that only carries another service's status is logged and reported", async () => {
  const reported = [];
  class Handler extends ErrorHandler {
    override report(error) {
      reported.push(error.message);
    }
  }
  const marks = { upstream: {}, meant: { expose: false } };
  const { get, app } = await throwing(
    (name) => Object.assign(new Error(name), { status: 401 }, marks[name]),
    {},
    Handler,
  );
  for (const name of Object.keys(marks))
    expect((await get(`/${name}`)).json).toEqual({ type: 'about:blank', title: 'Unauthorized', status: 401 });
  expect([reported, app.logs]).toEqual([['upstream'], [expect.stringContaining('GET /upstream failed')]]);
});

test('an error with a header that cannot be sent is a 500', async () => {
  const { status } = await throwing(() => new HttpError(403, 'No', { 'X-Why': 'a\nb' }));
  expect(await status('/x')).toBe(500);
});

describe('the debug page', () => {
  const env = { APP_DEBUG: 'true' };

  test('shows the code, the remedy and the cause, and no secret of the request, the environment or the error', async () => {
    const secret = crypto.randomUUID();
    const cause = Object.assign(new Error('upstream <b>said</b> no'), { config: { authorization: secret } });
    const error = new PhenomineError('E_SAMPLE', 'It broke.', { remedy: 'Mend <i>it</i>.', cause });
    const { text } = await throwing(() => Object.assign(error, { secret }), { env: { ...env, TOKEN: secret } });
    const headers = { cookie: `session=${secret}`, authorization: `Bearer ${secret}` };
    const page = await text(`/x?token=${secret}`, { ...browser, ...headers });
    expect(page).toMatch(
      />PhenomineError E_SAMPLE<[^]*Mend &#60;i&#62;it[^]*Caused by Error: upstream &#60;b&#62;said/,
    );
    expect(page + (await text('/x', headers))).not.toContain(secret);
    expect(page).not.toMatch(/(src|href)="(https?:)?\/\/|url\(["']?http|@import/);
  });

  test('does not take a line of the message for a call', async () => {
    const secret = crypto.randomUUID();
    const files = { 'config/keys.ts': `export default { key: '${secret}' };` };
    const served = await throwing(() => new Error(`Bad\n    at x (${served.app.root}/config/keys.ts:1:1)`), {
      env,
      files,
    });
    expect(await served.text('/x', browser)).not.toContain(secret);
  });

  test("shows a template's own lines", async () => {
    const files = { 'resources/views/page.njk': 'neighbour\n{{ nothing() }}' };
    const { text } = await serveWith(() => Route.get('/', () => view('page')), { env, files });
    expect(await text('/', browser)).toMatch(/stack-frame-app expanded[^]*?page\.njk[^]*?neighbour/);
  });
});

describe("an application's handler", () => {
  const reported = [];
  const answers = {
    mapped: () => abort(409, 'Taken'),
    own: () => response().json({ big: 1n }),
    moved: () => redirect('/login'),
    usual: () => undefined,
    rethrown: (error) => Promise.reject(error),
    broken: () => Promise.reject(new Error('handler secret')),
    stray: (error) => error,
    'Not Found': () => response().plain('lost'),
  };
  class Handler extends ErrorHandler {
    render(error) {
      return answers[error.message](error);
    }
    async report(error) {
      reported.push(error.code ?? error.message);
      if (error.message === 'usual') throw new Error('tracker is down');
    }
  }
  let served;
  beforeAll(async () => {
    served = await throwing((name) => new Error(name), {}, Handler);
  });
  beforeEach(() => {
    reported.length = 0;
    served.app.logs.length = 0;
  });

  const safe = { type: 'about:blank', title: 'Internal Server Error', status: 500, requestId: expect.any(String) };
  test.each([
    ['/mapped', 409, { type: 'about:blank', title: 'Conflict', status: 409, detail: 'Taken' }, []],
    ['/own', 500, { big: '1' }, ['own']],
    ['/moved', 302, undefined, []],
    ['/rethrown', 500, safe, ['rethrown']],
    ['/broken', 500, safe, ['handler secret', 'broken']],
    ['/stray', 500, safe, ['E_INVALID_RESULT', 'stray']],
  ])('%s gives %d', async (path, status, json, reports) => {
    const answer = await served.get(path);
    expect([answer.status, answer.json, reported]).toEqual([status, json, reports]);
    expect(served.app.logs).toHaveLength(reports.length);
  });

  test("sees the router's 404", async () => {
    expect(await served.get('/no/route')).toMatchObject({ status: 404, text: 'lost' });
  });

  test('a report that fails is logged beside the error', async () => {
    expect((await served.get('/usual')).json).toEqual(safe);
    expect(served.app.logs.join('')).toMatch(/usual[^]*tracker is down/);
  });

  test('is checked at boot', async () => {
    const config = `import { ErrorHandler } from 'phenomine';
      class Handler extends ErrorHandler { constructor(tracker: Map<string, string>) { super(); } }
      export default { providers: [class { register(app) { app.container.bind(ErrorHandler, Handler); } }] };`;
    expect(await bootErrorsOf(serveFiles({ 'phenomine.config.ts': config }))).toEqual([
      expect.stringMatching(/^E_NOT_INJECTABLE/),
    ]);
  });
});
