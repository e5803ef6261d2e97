import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { brotliCompressSync, deflateRawSync, deflateSync, gunzipSync, gzipSync, zstdCompressSync } from 'node:zlib';
import compress from 'koa-compress';
import { request } from 'phenomine';
import { serveActions, serveUpstream } from '../../support/actions.js';

const TEXT = 'relayed '.repeat(500);

let site, compressing, upstream, handle;
beforeAll(async () => {
  site = await serveActions();
  compressing = await serveActions({ global: [compress()] });
  upstream = await serveUpstream((_, res) => handle(res));
});

function upstreamGives(status, headers, body = '') {
  handle = (res) => res.writeHead(status, { 'content-length': body.length, ...headers }).end(body);
}

test.each([
  ['gzip', gzipSync(TEXT)],
  ['deflate', deflateSync(TEXT)],
  ['br', brotliCompressSync(TEXT)],
  ['zstd', zstdCompressSync(TEXT)],
  ['gzip, br', brotliCompressSync(gzipSync(TEXT))],
])('an answer that fetch() decoded from %s is readable', async (encoding, bytes) => {
  upstreamGives(200, { 'content-type': 'text/plain', 'content-encoding': encoding, etag: '"a"' }, bytes);
  const { text, headers } = await site.answer(() => fetch(upstream));
  expect([text, headers['content-encoding'], headers.etag]).toEqual([TEXT, undefined, 'W/"a"']);
  const again = await compressing.answer(() => fetch(upstream), { 'accept-encoding': 'gzip' });
  expect(gunzipSync(again.bytes).toString()).toBe(TEXT);
  const head = await site.answer(() => fetch(upstream, { method: 'HEAD' }), {}, 'HEAD');
  expect([head.headers['content-encoding'], head.headers['content-length']]).toEqual([undefined, undefined]);
});

describe.each([
  ['gzip', gzipSync],
  ['br', brotliCompressSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['deflate, BR', (plain) => brotliCompressSync(deflateSync(plain))],
])('under Content-Encoding: %s (%#)', (encoding, encode) => {
  const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');
  const BODIES = [TEXT, '[]', '{"a":1}', 'OK', '<p>Grüße</p>', PNG].map((body) => Buffer.from(body));
  const NOISE = createHash('shake256', { outputLength: 5000 }).digest();
  const headers = { 'content-encoding': encoding };

  test('a copy of an answer that fetch() decoded is readable', async () => {
    for (const body of BODIES) {
      upstreamGives(200, headers, encode(body));
      const copy = await site.answer(() => fetch(upstream).then((got) => new Response(got.body, got)));
      expect([copy.bytes, copy.headers['content-encoding']]).toEqual([body, undefined]);
    }
  });

  test('bytes that are still encoded keep their encoding, in one chunk or several', async () => {
    for (const bytes of [...BODIES, '', NOISE].map((body) => encode(body))) {
      for (const parts of [[bytes], [bytes.subarray(0, 8), bytes.subarray(8)]]) {
        const made = await site.answer(() => new Response(Readable.toWeb(Readable.from(parts)), { headers }));
        expect([made.bytes.equals(bytes), made.headers['content-encoding']]).toEqual([true, encoding]);
      }
    }
  });
});

test('an encoding that fetch() does not know passes', async () => {
  upstreamGives(200, { 'content-encoding': 'compress' }, 'abc');
  expect((await site.answer(() => fetch(upstream))).headers).toMatchObject({
    'content-encoding': 'compress',
    'content-length': '3',
  });
});

test.each([
  ['a frame', '28b52ffd', 'zstd'],
  ['a skippable frame', '502a4d18', 'zstd'],
  ['JSON', '5b315d0a', undefined],
])('a body that is labelled zstd and starts with %s is labelled rightly', async (_, hex, encoding) => {
  const action = () => new Response(Buffer.from(hex, 'hex'), { headers: { 'content-encoding': 'zstd' } });
  expect((await site.answer(action)).headers['content-encoding']).toBe(encoding);
});

test("the status and headers pass, except those of the upstream's connection", async () => {
  const cookies = ['a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT', 'b=2'];
  const ofConnection = { 'x-hop': '1', 'proxy-authenticate': 'Basic', upgrade: 'h2c', 'alt-svc': 'h3=":443"' };
  const sent = { connection: 'keep-alive, X-Hop', 'set-cookie': cookies, vary: 'Origin', 'x-kept': '1' };
  upstreamGives(418, { ...sent, ...ofConnection }, 'tea');
  const { status, text, headers } = await compressing.answer(() => {
    request().ctx.cookies.set('own', '1');
    return fetch(upstream);
  });
  expect([status, text]).toEqual([418, 'tea']);
  expect(headers).toMatchObject({
    connection: 'close',
    'content-length': '3',
    'set-cookie': [expect.stringMatching(/^own=1/), ...cookies],
    vary: 'Accept-Encoding, Origin',
    'x-kept': '1',
  });
  expect(Object.keys(ofConnection).filter((name) => name in headers)).toEqual([]);
});

test('an answer without a body passes', async () => {
  upstreamGives(204, {});
  expect((await site.answer(() => fetch(upstream))).status).toBe(204);
  upstreamGives(200, {}, 'abc');
  const head = () => fetch(upstream, { method: 'HEAD' });
  expect((await site.answer(head, {}, 'HEAD')).headers['content-length']).toBe('3');
  expect(await site.answer(head)).toMatchObject({ status: 200, text: '' });
  const { status, headers } = await site.answer(() => Response.redirect('https://example.test/', 307));
  expect([status, headers.location]).toEqual([307, 'https://example.test/']);
});

test('a Blob has its type and length', async () => {
  expect(await site.answer(() => new Blob(['a,b'], { type: 'text/csv' }))).toMatchObject({
    text: 'a,b',
    headers: { 'content-type': 'text/csv; charset=utf-8', 'content-length': '3' },
  });
});
