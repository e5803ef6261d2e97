// A response leaves by a short path when no application code has had Koa's context. Nobody may be able to tell.
import { once } from 'node:events';
import { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { jest } from '@jest/globals';
import * as fc from 'fast-check';
import Koa from 'koa';
import { abort, request, response, Route, session, view } from 'phenomine';
import { Crypto } from 'phenomine/crypto';
import { defer } from '../../support/apps.js';
import { client, serveWith } from '../../support/http.js';

let action;
let look;
const options = {
  env: { APP_KEY: Crypto.generateEncodedKey() },
  files: {
    'config/http.ts': `export default { headers: { 'X-Team': 'shop' } };`,
    'resources/views/plain.njk': '<p>{{ text() }}</p>',
    'resources/views/flash.njk': '<p>{{ flash("saved", "nothing") }}</p>',
  },
};
const declare = () => Route.any('/{id}', () => action());

async function watch(ctx, next) {
  await next();
  look?.(ctx);
}

let short, long, stock;
beforeAll(async () => {
  short = await serveWith(declare, options);
  long = await serveWith((app) => {
    app.koa.use(watch);
    declare();
  }, options);
  const koa = new Koa().use(watch).use((ctx) => {
    const result = action();
    if (typeof result === 'string') ctx.type = 'text';
    ctx.body = result;
  });
  const server = koa.listen(0, '127.0.0.1');
  await once(server, 'listening');
  defer(() => server.close());
  stock = client(`http://127.0.0.1:${server.address().port}`);
});

async function exchange(site, method = 'GET', more = {}) {
  const { status, headers, text } = await site.call(method, '/7?q=1', more);
  const { date: _date, 'set-cookie': cookies, ...rest } = headers;
  return { status, headers: rest, cookies: cookies?.length, text: text.replace(/"requestId":"[^"]+"/, '') };
}

const results = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.array(fc.jsonValue()),
  fc.dictionary(fc.string(), fc.jsonValue()),
);

test.each([
  ['data', () => ({ a: 1 })],
  ['a page', () => view('plain', { text: () => 'é' })],
])('only the long path sets headers one by one for %s, so the comparisons below are of two paths', async (_, given) => {
  action = given;
  const setHeader = jest.spyOn(ServerResponse.prototype, 'setHeader');
  await exchange(short);
  const byShort = setHeader.mock.calls.length;
  await exchange(long);
  const byLong = setHeader.mock.calls.length;
  setHeader.mockRestore();
  expect([byShort, byLong > 0]).toEqual([0, true]);
});

test('a client gets the same for any result, verb and body', async () => {
  const verbs = fc.constantFrom('GET', 'HEAD', 'POST', 'DELETE');
  const types = fc.constantFrom(undefined, 'application/json', 'text/plain');
  const anyResult = fc.oneof(
    results,
    fc.anything({ withBigInt: true, withDate: true, withMap: true, withNullPrototype: true }),
  );
  await fc.assert(
    fc.property(anyResult, fc.boolean(), verbs, types, async (result, isAsync, verb, type) => {
      action = isAsync ? async () => result : () => result;
      const more = type ? { body: '{}', headers: { 'content-type': type, 'content-length': 2 } } : {};
      expect(await exchange(short, verb, more)).toEqual(await exchange(long, verb, more));
    }),
    { seed: 20261220, numRuns: 200 },
  );
});

const circular = {};
circular.self = circular;

test.each([
  ['reads the request', () => [request().params(), request().query(), request().route().name, request().ip]],
  ['reads a standing header', () => request().ctx.response.get('X-Team')],
  [
    'removes one',
    () => {
      request().ctx.remove('X-Frame-Options');
      return 'embeddable';
    },
  ],
  [
    'sets the status and type',
    () => {
      Object.assign(request().ctx, { status: 201, type: 'csv' });
      return 'a,b';
    },
  ],
  [
    'sets an empty status',
    () => {
      request().ctx.status = 304;
      return 'unsent';
    },
  ],
  [
    'sets a broken status message',
    () => {
      Object.assign(request().ctx, { status: 200, message: 'a\nb' });
      return 'text';
    },
  ],
  ['answers by itself', () => void Object.assign(request().ctx, { respond: false, status: 202 }).res.end('raw')],
  [
    'sets a header in toJSON',
    () => ({
      toJSON: () => {
        request().ctx.set('X-Late', '1');
        return 1;
      },
    }),
  ],
  [
    'writes the session',
    () => {
      session().put('a', 1);
      return { done: true };
    },
  ],
  ['replaces a standing header', () => response().json({}, 201).header('X-Team', 'other')],
  ['returns a page', () => view('plain', { text: () => '<é>' })],
  ['returns a page with a status', () => view('plain', { text: String }).status(202)],
  ['returns a page with a header', () => view('plain', { text: String }).header('X-Page', '1')],
  ['replaces a page', () => view('plain').plain('text')],
  ['returns a page that reads the session', () => view('flash')],
  [
    'returns a page that sets the status',
    () =>
      view('plain', {
        text: () => {
          request().ctx.status = 201;
          return 'created';
        },
      }),
  ],
  ['returns a page that fails', () => view('plain')],
  ['returns a buffer', () => Buffer.from('bytes')],
  ['returns a stream', () => Readable.from(['a', 'b'])],
  ['returns what JSON cannot hold', () => circular],
  ['aborts', () => abort(418)],
  ['rejects', () => Promise.reject(new Error('No.'))],
])('and for an action that %s', async (_, given) => {
  action = given;
  expect(await exchange(short)).toEqual(await exchange(long));
});

test('middleware sees, and sends, what it would in Koa itself', async () => {
  const outcome = async (site, verb) => {
    let seen;
    look = ({ status, type, length, body }) => {
      seen = { status, type, length, body };
    };
    const { status, headers, text } = await exchange(site, verb);
    return [status, headers['content-type'], headers['content-length'], text, seen];
  };
  await fc.assert(
    fc.property(results, fc.constantFrom('GET', 'HEAD'), async (result, verb) => {
      action = () => result;
      expect(await outcome(long, verb)).toEqual(await outcome(stock, verb));
    }),
    { seed: 20261220, numRuns: 100 },
  );
});
