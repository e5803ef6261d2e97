// koa-compress and @koa/etag, set up and used as their READMEs show.
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { brotliDecompressSync, constants, gunzipSync, inflateSync } from 'node:zlib';
import etag from '@koa/etag';
import compress from 'koa-compress';
import conditional from 'koa-conditional-get';
import { abort, request, response, view } from 'phenomine';
import { serveActions } from '../../support/actions.js';

const TEXT = 'Hello World '.repeat(300);
const files = { 'public/a.txt': TEXT, 'resources/views/page.njk': '{{ text }}' };
const GZIP = { 'accept-encoding': 'gzip' };
const DECODERS = { gzip: gunzipSync, deflate: inflateSync, br: brotliDecompressSync };
const asText = (body) => Object.assign(request().ctx, { type: 'text' }) && body;

describe.each([
  ['global middleware, with koa-conditional-get', { global: [compress(), conditional(), etag()] }],
  ['route middleware, without koa-conditional-get', { route: [compress(), etag()] }],
])('as %s', (_, middleware) => {
  let site;
  beforeAll(async () => {
    site = await serveActions({ files, ...middleware });
  });

  const TAGGED = [
    ['text', () => TEXT, TEXT],
    ['data', () => ({ text: TEXT }), JSON.stringify({ text: TEXT })],
    ['a view', () => view('page', { text: TEXT }), TEXT],
    ['a file stream', () => asText(createReadStream(join(site.app.root, 'public/a.txt'))), TEXT],
    ['a download of a buffer', () => response().download(Buffer.from(TEXT), 'a.txt'), TEXT],
    ['a download of a file', () => response().download('public/a.txt'), TEXT],
  ];
  const UNTAGGED = [
    ['a stream', () => asText(Readable.from([TEXT])), TEXT],
    ['a download of a stream', () => response().download(Readable.from([TEXT]), 'a.txt'), TEXT],
    ['a web stream', () => asText(new Blob([TEXT]).stream()), TEXT],
    ['a Blob', () => new Blob([TEXT], { type: 'text/plain' }), TEXT],
    ['a Response', () => new Response(TEXT), TEXT],
    ['an error that the action returns', () => response().plain(TEXT, 409), TEXT],
  ];

  test.each([...TAGGED, ...UNTAGGED])('%s is compressed as the client asks', async (_, action, body) => {
    for (const [encoding, decode] of Object.entries(DECODERS)) {
      const { headers, bytes } = await site.answer(action, { 'accept-encoding': encoding });
      expect([headers['content-encoding'], headers.vary]).toEqual([encoding, 'Accept-Encoding']);
      expect(String(decode(bytes))).toBe(body);
    }
    expect((await site.answer(action)).text).toBe(body);
  });

  test.each(TAGGED)('%s gets an ETag, which gives 304', async (_, action) => {
    const tag = (await site.answer(action, GZIP)).headers.etag;
    const { status, headers, text } = await site.answer(action, { ...GZIP, 'if-none-match': tag });
    expect([status, headers['content-encoding'], headers.vary, text]).toEqual([304, undefined, 'Accept-Encoding', '']);
    expect((await site.answer(action, { 'if-none-match': '"other"' })).status).toBe(200);
    expect(site.app.logs).toEqual([]);
  });

  test.each(UNTAGGED)('%s gets no ETag', async (_, action) => {
    expect((await site.answer(action)).headers.etag).toBeUndefined();
  });

  test('the ETag follows the data', async () => {
    const tagOf = async (id) => (await site.answer(() => ({ id }))).headers.etag;
    expect(await tagOf(1n)).toBe(await tagOf('1'));
    expect(await tagOf(1n)).not.toBe(await tagOf(2n));
  });

  test.each([
    [403, () => abort(403, TEXT)],
    [500, () => Promise.reject(new Error('No'))],
  ])('an exception is a readable %i', async (status, action) => {
    const { json, headers } = await site.answer(action, GZIP);
    expect([json.status, headers.etag]).toEqual([status, undefined]);
  });

  test('ctx.compress turns compression on and off', async () => {
    const encodingWith = async (compress, body) =>
      (await site.answer(() => Object.assign(request().ctx, { compress }) && body, GZIP)).headers['content-encoding'];
    expect([await encodingWith(true, Buffer.from(TEXT)), await encodingWith(false, TEXT)]).toEqual(['gzip', undefined]);
  });

  test('a range is cut from the plain file, and never joined to compressed bytes', async () => {
    const action = () => response().file('public/a.txt');
    const range = { ...GZIP, range: 'bytes=0-4' };
    expect(await site.answer(action, range)).toMatchObject({ status: 206, text: 'Hello' });
    const { headers } = await site.answer(action, GZIP);
    expect(headers['accept-ranges']).toBeUndefined();
    expect((await site.answer(action, { ...range, 'if-range': headers.etag })).status).toBe(200);
  });
});

test("the options of koa-compress's example hold, also for a public file", async () => {
  const flush = { flush: constants.Z_SYNC_FLUSH };
  const options = { filter: (type) => /text/i.test(type), threshold: 2048, gzip: flush, deflate: flush, br: false };
  const site = await serveActions({ files, global: [compress(options)] });
  const asked = { 'accept-encoding': 'br, gzip' };
  expect(String(gunzipSync((await site.get('/a.txt', asked)).bytes))).toBe(TEXT);
  expect((await site.answer(() => 'a'.repeat(2000), asked)).text).toBe('a'.repeat(2000));
  expect((await site.answer(() => [TEXT], asked)).json).toEqual([TEXT]);
});
