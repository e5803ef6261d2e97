import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { request, Route, uploads } from 'phenomine';
import { serveWith } from '../../support/http.js';
import { flood, multipart, MULTIPART } from '../../support/multipart.js';

const JSON_TYPE = 'application/json';
const FORM = 'application/x-www-form-urlencoded';
const LIMIT = 200_000;
const FILE = randomBytes(150_000);

const raw = async () => (await request().rawBody()).toString('base64');
const parsed = async () => ({
  body: request().ctx.is('json', 'urlencoded', 'multipart') ? request().body() : undefined,
  file: (await request().file('f')?.bytes())?.toString('base64'),
});
const echo = async () => ({ raw: await raw(), ...(await parsed()) });
const before = (work) => async (ctx, next) => {
  await work(ctx);
  return next();
};

let site;
beforeAll(async () => {
  const declare = () => {
    Route.post('/action', echo);
    Route.post('/middleware', echo).middleware(before(raw));
    Route.post('/parsed-first', echo).middleware(
      before(() => request().readBody()),
      before(raw),
    );
    Route.post('/raw-with-parsed', echo).middleware(before(() => Promise.all([raw(), request().readBody()])));
    Route.post('/parsed-with-raw', echo).middleware(before(() => Promise.all([request().readBody(), raw()])));
    Route.match(['POST', 'PUT'], '/overridable', echo);
    Route.post('/parsed', parsed);
    Route.post('/forgiving', parsed).middleware(before(() => raw().catch(() => {})));
    Route.post('/stream-after', () => buffer(request().ctx.req)).middleware(before(raw));
    Route.post('/stream-before', raw).middleware(before((ctx) => buffer(ctx.req)));
    Route.post('/streamed', async () => {
      const answer: any = {};
      for await (const file of request().streamedFiles()) {
        answer.raw = await raw();
        answer.file = (await file.bytes()).toString('base64');
      }
      return answer;
    }).middleware(uploads({ stream: true }));
  };
  site = await serveWith(declare, { files: { 'config/http.ts': `export default { limits: { body: ${LIMIT} } };` } });
});

const post = (path, type, body, headers = {}) =>
  site.call('POST', path, { body, headers: { 'content-type': type, ...headers } });

/** Sent in chunks, with the end after the last of them. */
function chunked(bytes) {
  async function* pieces() {
    yield bytes.subarray(0, bytes.length >> 1);
    yield await setImmediate(bytes.subarray(bytes.length >> 1));
    await setImmediate();
  }
  return Readable.from(pieces());
}

const upload = multipart(['a', 'é'], ['f', FILE, { filename: 'f.bin' }]);
const UPLOADED = { body: { a: 'é' }, file: FILE.toString('base64') };
const PARSED: any[] = [
  ['JSON with a byte-order mark', JSON_TYPE, Buffer.from('\uFEFF{ "a":\r\n"é" }\n'), { body: { a: 'é' } }],
  ['a form', FORM, Buffer.from('a=%c3%A9\r\n'), { body: { a: 'é' } }],
  ['multipart', MULTIPART, Buffer.concat([upload, Buffer.from('an epilogue')]), UPLOADED],
];

describe('rawBody() gives the bytes as sent, beside body()', () => {
  const paths = ['/action', '/middleware', '/parsed-first', '/raw-with-parsed', '/parsed-with-raw', '/overridable'];

  test.each([
    ...PARSED,
    ['XML in Latin-1', 'application/xml', Buffer.from('<a>é</a>', 'latin1'), {}],
    ['bytes', 'application/octet-stream', FILE, {}],
    ['empty JSON', JSON_TYPE, Buffer.alloc(0), { body: {} }],
    ['empty text', 'text/plain', Buffer.alloc(0), {}],
  ])('%s', async (_, type, bytes, rest) => {
    for (const path of paths) {
      const expected = { raw: bytes.toString('base64'), ...rest };
      expect([path, (await post(path, type, bytes)).json]).toEqual([path, expected]);
      const headers = { 'transfer-encoding': 'chunked' };
      expect([path, (await post(path, type, chunked(bytes), headers)).json]).toEqual([path, expected]);
    }
  });

  test('in the midst of a streamed upload', async () => {
    const { json } = await post('/streamed', MULTIPART, chunked(upload));
    expect(json).toEqual({ raw: upload.toString('base64'), file: UPLOADED.file });
  });

  test('and leaves them in ctx.req', async () => {
    for (const body of [FILE, chunked(FILE)])
      expect((await post('/stream-after', 'text/csv', body)).bytes.equals(FILE)).toBe(true);
  });

  test('or says that other code took them', async () => {
    expect((await post('/stream-before', 'text/csv', 'a,b')).status).toBe(500);
    expect(site.app.logs.join()).toContain('Call request().rawBody() before that code');
  });

  test('within the body limit', async () => {
    const large = multipart(['f', Buffer.alloc(LIMIT), { filename: 'f.bin' }]);
    expect((await post('/action', 'text/plain', Buffer.alloc(LIMIT))).status).toBe(200);
    for (const [type, bytes] of [
      ['text/plain', Buffer.alloc(LIMIT + 1)],
      [MULTIPART, large],
    ]) {
      for (const body of [bytes, chunked(bytes)])
        expect((await post('/action', type, body)).json.detail).toContain('http.limits.body');
    }
    expect(await flood(site.origin, '/action', { type: 'text/plain', framing: 'chunked' })).toMatch(/^HTTP\/1.1 413/);
    expect((await post('/forgiving', MULTIPART, chunked(large))).json.file).toBe(
      Buffer.alloc(LIMIT).toString('base64'),
    );
  });
});

describe('a compressed body', () => {
  const CODINGS = [
    ['gzip', gzipSync],
    ['X-Gzip', gzipSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
    ['br', brotliCompressSync],
    ['gzip, br', (bytes) => brotliCompressSync(gzipSync(bytes))],
    ['identity', (bytes) => bytes],
  ];

  test.each(CODINGS)('in %s is parsed, and rawBody() stays compressed (%#)', async (coding, compress) => {
    for (const [, type, bytes, rest] of PARSED) {
      const sent = compress(bytes);
      for (const path of ['/action', '/middleware', '/overridable']) {
        const { json } = await post(path, type, sent, { 'content-encoding': coding });
        expect(json).toEqual({ raw: sent.toString('base64'), ...rest });
      }
    }
  });

  test.each(CODINGS.slice(0, -1))('in %s may grow to the limit and no further (%#)', async (coding, compress) => {
    const send = (size) => post('/parsed', FORM, compress('a='.padEnd(size, 'x')), { 'content-encoding': coding });
    expect((await send(LIMIT)).json.body.a).toHaveLength(LIMIT - 2);
    expect((await send(LIMIT + 1)).json).toMatchObject({ status: 413, detail: expect.stringContaining('limits.body') });
  });

  test.each(CODINGS.slice(0, -1))(
    'in %s that is cut, plain or followed by more is a 400 (%#)',
    async (coding, compress) => {
      const whole = compress('{"a":1}');
      for (const body of [whole.subarray(0, -2), '{"a":1}', Buffer.concat([whole, Buffer.from('more')])]) {
        const { json } = await post('/parsed', JSON_TYPE, body, { 'content-encoding': coding });
        expect(json).toMatchObject({ status: 400, detail: expect.stringContaining('Content-Encoding') });
      }
    },
  );

  test.each(['compress', 'constructor', 'gzip, gzip, gzip'])(
    'in %s is a 415 that lists the codings',
    async (coding) => {
      for (const type of [JSON_TYPE, MULTIPART]) {
        const { status, headers } = await post('/parsed', type, 'x', { 'content-encoding': coding });
        expect([status, headers['accept-encoding']]).toEqual([415, 'gzip, deflate, br']);
      }
    },
  );
});
