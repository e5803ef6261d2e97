import { Readable } from 'node:stream';
import etag from '@koa/etag';
import compress from 'koa-compress';
import { request, response, view } from 'phenomine';
import { serveActions } from '../../support/actions.js';
import { gunzipSync } from 'node:zlib';

class Order {
  #id = 2n ** 60n;
  id() {
    return this.#id;
  }
  toJSON() {
    return { id: this.#id };
  }
}

const circular = { list: [] };
circular.list.push(circular);

describe.each([
  ['no middleware', []],
  ['koa-compress', [compress({ threshold: 0 })]],
  ['@koa/etag', [etag()]],
])('behind %s', (_, global) => {
  let site;
  beforeAll(async () => {
    site = await serveActions({ global });
  });

  async function bodyOf(action) {
    const { headers, bytes } = await site.answer(action, { 'accept-encoding': 'gzip' });
    return String(headers['content-encoding'] ? gunzipSync(bytes) : bytes);
  }

  test.each([
    ['an object', () => ({ id: 1n }), '{"id":"1"}'],
    ['a frozen list', () => Object.freeze([[1n]]), '[["1"]]'],
    ['json()', () => response().json({ id: 1n }, 201), '{"id":"1"}'],
    [
      'ctx.body',
      () => {
        request().ctx.body = { id: 1n };
      },
      '{"id":"1"}',
    ],
    [
      'a body that is changed in place',
      () => {
        Object.assign(request().ctx, { body: {} }).body.id = 1n;
      },
      '{"id":"1"}',
    ],
    ['a toJSON()', () => new Order(), '{"id":"1152921504606846976"}'],
  ])('a bigint in %s becomes text', async (_, action, json) => {
    expect(await bodyOf(action)).toBe(json);
  });

  test.each([
    ['"m" is an instance of Map', () => ({ m: new Map() })],
    ['"rows.1.tags" is an instance of Set', () => ({ rows: [{}, { id: 1n, tags: new Set([1]) }] })],
    ['"p" is a promise', () => ({ p: Promise.reject(new Error('Forgotten')) })],
    ['"0" is a promise', () => [1].map(async (id) => id)],
    ['"a.b" is an instance of Map', () => ({ a: { toJSON: () => ({ b: new Map() }) } })],
    ['"keys" is an instance of Array Iterator', () => ({ keys: [1].keys() })],
    ['"rows" is an iterator', () => ({ rows: { async *[Symbol.asyncIterator]() {} } })],
    ['"error" is an instance of Error', () => response().json({ error: new Error('No') }, 400)],
    ['"pattern" is an instance of RegExp', () => ({ pattern: /a/ })],
    ['"bytes" is an instance of ArrayBuffer', () => ({ bytes: new ArrayBuffer(1) })],
    ['"got" is an instance of Response', () => ({ got: new Response('a') })],
    ['"query" is an instance of URLSearchParams', () => ({ query: new URLSearchParams('a=1') })],
    ['"page" is a response', () => ({ page: view('home') })],
    ['"file" is a stream', () => ({ file: Readable.from(['a']) })],
    ['circular', () => circular],
  ])('is refused: %s', async (message, action) => {
    expect((await site.answer(action, { 'accept-encoding': 'gzip' })).status).toBe(500);
    expect(site.failures()).toEqual([expect.stringContaining(message)]);
  });

  test('what JSON can hold is sent as JSON.stringify() writes it', async () => {
    const data = {
      empty: [{}, Object.create(null), new (class Empty {})(), { skipped: undefined, method() {} }],
      text: '{}',
      others: [new Date(0), new URL('https://example.test'), Buffer.from('a'), Object(1)],
      tags: Object.assign(new Set([1]), { toJSON: () => [1] }),
    };
    expect(await bodyOf(() => data)).toBe(JSON.stringify(data));
  });
});

test('middleware sees the values that the action returned, and may convert or wrap them', async () => {
  let change;
  const changing = async (ctx, next) => {
    await next();
    ctx.body = change(ctx.body);
  };
  const site = await serveActions({ global: [etag(), changing] });
  for (const [result, how, json] of [
    [{ id: 1n }, ({ id }) => ({ type: typeof id }), { type: 'bigint' }],
    [{ id: 1n }, (data) => ({ data, total: 2n }), { data: { id: '1' }, total: '2' }],
    [{ id: 1n }, (data) => Object.assign(data, { more: true }), { id: '1', more: true }],
    [new Map([['a', 1]]), (map) => Object.fromEntries(map), { a: 1 }],
    [new Order(), (order) => [order instanceof Order, order.id() > 0n], [true, true]],
  ]) {
    change = how;
    expect((await site.answer(() => result)).json).toEqual(json);
  }
});
