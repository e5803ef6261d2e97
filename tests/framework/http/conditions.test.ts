// The expected statuses are those of RFC 9110, sections 13 and 14.
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { request, response } from 'phenomine';
import { serveActions } from '../../support/actions.js';

const BODY = '0123456789';
const BEFORE = 'Sun, 06 Nov 1994 08:49:36 GMT';
const MODIFIED = 'Sun, 06 Nov 1994 08:49:37 GMT';
const AFTER = 'Sun, 06 Nov 1994 08:49:38 GMT';

let site;
beforeAll(async () => {
  site = await serveActions({ files: { 'public/a.txt': BODY, 'public/empty.txt': '', 'public/future.txt': 'a' } });
  const modified = new Date(Date.parse(MODIFIED) + 500);
  utimesSync(join(site.app.root, 'public/a.txt'), modified, modified);
  utimesSync(join(site.app.root, 'public/future.txt'), new Date('2099'), new Date('2099'));
});

const validated = (answer) => answer.header('ETag', '"v,1"').header('Last-Modified', MODIFIED);
const by = (action) => (headers, method) => site.answer(action, headers, method);

const FILES = {
  'a public file': (headers, method = 'GET') => site.call(method, '/a.txt', { headers }),
  'a download': by(() => response().download('public/a.txt')),
  "a file with the action's ETag": by(() => validated(response().file('public/a.txt'))),
};
const OTHERS = {
  text: by(() => validated(response().plain(BODY))),
  'a buffer': by(() => validated(response().download(Buffer.from(BODY), 'a.txt'))),
  'a stream': by(() => validated(response().download(Readable.from([BODY]), 'a.txt'))),
  'data, with validators on the context': by(() => {
    Object.assign(request().ctx, { etag: 'v1', lastModified: MODIFIED });
    return { a: 1 };
  }),
};

/** `TAG` in a header stands for the present ETag. */
async function ask(send, headers, method = 'GET') {
  const { etag } = (await send({})).headers;
  const filled = Object.entries(headers).map(([name, value]) => [name, value.replace('TAG', etag)]);
  return { etag, ...(await send(Object.fromEntries(filled), method)) };
}

describe.each(Object.entries({ ...FILES, ...OTHERS }))('%s', (_, send) => {
  test.each([
    [{ 'if-match': 'TAG' }, 200],
    [{ 'if-match': '"old", TAG' }, 200],
    [{ 'if-match': '*' }, 200],
    [{ 'if-match': '"old"' }, 412],
    [{ 'if-match': 'W/TAG' }, 412],
    [{ 'if-match': '"old"', range: 'bytes=0-1' }, 412],
    [{ 'if-match': '"old"', range: 'bytes=99-' }, 412],
    [{ 'if-match': '"old"', 'if-none-match': 'TAG' }, 412],
    [{ 'if-match': 'TAG', 'if-none-match': 'TAG' }, 304],
    [{ 'if-match': 'TAG', 'if-unmodified-since': BEFORE }, 200],
    [{ 'if-unmodified-since': BEFORE }, 412],
    [{ 'if-unmodified-since': MODIFIED }, 200],
    [{ 'if-unmodified-since': '1' }, 200],
    [{ 'if-none-match': 'TAG' }, 304],
    [{ 'if-none-match': '"old",W/TAG' }, 304],
    [{ 'if-none-match': '*' }, 304],
    [{ 'if-none-match': '"old"' }, 200],
    [{ 'if-none-match': 'TAG', 'cache-control': 'no-cache' }, 304],
    [{ 'if-none-match': 'TAG', range: 'bytes=99-' }, 304],
    [{ 'if-none-match': 'TAG', 'if-modified-since': BEFORE }, 304],
    [{ 'if-none-match': '"old"', 'if-modified-since': AFTER }, 200],
    [{ 'if-modified-since': BEFORE }, 200],
    [{ 'if-modified-since': MODIFIED }, 304],
    [{ 'if-modified-since': 'Sunday, 06-Nov-94 08:49:37 GMT' }, 304],
    [{ 'if-modified-since': 'Sun Nov  6 08:49:37 1994' }, 304],
    [{ 'if-modified-since': '2030' }, 200],
    [{ 'if-modified-since': `${AFTER}, ${AFTER}` }, 200],
  ])('answers %j with %i', async (headers, status) => {
    expect([(await ask(send, headers)).status, (await ask(send, headers, 'HEAD')).status]).toEqual([status, status]);
  });

  test('has its ETag in a 304, and nothing of the body', async () => {
    const { etag, headers, text } = await ask(send, { 'if-none-match': 'TAG' });
    expect([headers.etag, headers['content-type'], headers['content-length'], text]).toEqual([
      etag,
      undefined,
      undefined,
      '',
    ]);
  });
});

describe.each(Object.entries(FILES))('a range of %s', (_, send) => {
  test.each([
    [{ range: 'bytes=2-4' }, '2-4'],
    [{ range: 'BYTES=2-4' }, '2-4'],
    [{ range: 'bytes=7-' }, '7-9'],
    [{ range: 'bytes=7-99' }, '7-9'],
    [{ range: 'bytes=-3' }, '7-9'],
    [{ range: 'bytes=-99' }, '0-9'],
    [{ range: 'bytes=0-1, 2-3' }, '0-3'],
    [{ range: 'bytes=99-, 2-4' }, '2-4'],
    [{ range: 'bytes=2-4', 'if-match': 'TAG' }, '2-4'],
    [{ range: 'bytes=2-4', 'if-range': 'TAG' }, '2-4'],
    [{ range: 'bytes=2-4', 'if-range': MODIFIED }, '2-4'],
  ])('%j is %s', async (sent, range) => {
    const { status, headers, text } = await ask(send, sent);
    const [first, last] = range.split('-').map(Number);
    expect([status, headers['content-range'], text]).toEqual([206, `bytes ${range}/10`, BODY.slice(first, last + 1)]);
  });

  test.each([
    { range: 'bytes=0-1,5-6' },
    { range: 'bytes=a-b' },
    { range: 'items=0-1' },
    { range: 'bytes=2-4', 'if-range': 'W/TAG' },
    { range: 'bytes=2-4', 'if-range': AFTER },
    { range: 'bytes=99-', 'if-range': '"old"' },
  ])('%j gives the whole', async (sent) => {
    expect(await ask(send, sent)).toMatchObject({ status: 200, text: BODY });
  });

  test.each(['bytes=10-', 'bytes=-0'])('%s cannot be satisfied', async (range) => {
    expect(await ask(send, { range })).toMatchObject({ status: 416, headers: { 'content-range': 'bytes */10' } });
  });
});

test('a weak ETag serves for caching, but not for If-Match or If-Range', async () => {
  const send = by(() => response().file('public/a.txt').header('ETag', 'W/"a"'));
  const sent = [{ 'if-none-match': '"a"' }, { 'if-match': 'W/"a"' }, { 'if-range': 'W/"a"', range: 'bytes=0-1' }];
  expect(await Promise.all(sent.map(async (headers) => (await send(headers)).status))).toEqual([304, 412, 200]);
});

test('a response without validators matches * and no tag', async () => {
  const sent = [{ 'if-match': '*' }, { 'if-match': '"a"' }, { 'if-none-match': '*' }, { 'if-modified-since': AFTER }];
  const statuses = sent.map(async (headers) => (await site.answer(() => 'text', headers)).status);
  expect(await Promise.all(statuses)).toEqual([200, 412, 304, 200]);
});

test('conditions and ranges leave alone an answer that is no success, and a write that has happened', async () => {
  const gone = by(() => response().file('public/a.txt').status(404));
  for (const headers of [{ range: 'bytes=0-1' }, { 'if-none-match': '*' }, { 'if-match': '"old"' }])
    expect(await gone(headers)).toMatchObject({ status: 404, text: BODY });
  expect((await OTHERS.text({ 'if-match': '"old"' }, 'PUT')).status).toBe(200);
});

test('an empty file is sent whole, and no file was modified in the future', async () => {
  expect(await site.status('/empty.txt', { range: 'bytes=-1' })).toBe(200);
  const { headers } = await site.get('/future.txt');
  expect(Date.parse(headers['last-modified'])).toBeLessThanOrEqual(Date.now());
});

test('a file with which middleware replaces an answer has its own status and validators', async () => {
  const replace = async (_, next) => {
    await next();
    return response().file('a.txt');
  };
  const replacing = await serveActions({ global: [replace], files: { 'a.txt': BODY } });
  const got = await replacing.answer(() => validated(response().plain('Gone', 404)), { 'if-none-match': '"v,1"' });
  expect([got.status, got.text]).toEqual([200, BODY]);
});
