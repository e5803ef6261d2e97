import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { request as send } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import busboy from 'busboy';
import { abort, request, Route, UploadedFile, uploads } from 'phenomine';
import { checkout, launch, makeApp, tempFolder } from '../../support/apps.js';
import { client, serveWith } from '../../support/http.js';
import { flood, multipart, MULTIPART, partHead, PNG } from '../../support/multipart.js';
import { describeIf } from '../../support/optional.js';
import { until } from '../../support/waiting.js';

const MiB = 1024 * 1024;
const file = (name, content, filename = 'a.bin', type = 'application/octet-stream') => [
  name,
  content,
  { filename, type },
];
const refusal = (status, cause) => ({ status, detail: expect.stringContaining(cause) });

let site;
/** The action of /do and /stream, which each test sets. */
let action;
const echo = () => ({ method: request().method, body: request().body(), files: request().files() });
const post = (path, body, headers = {}) =>
  site.call('POST', path, { body, headers: { 'content-type': MULTIPART, ...headers } });
const submit = async (path, ...parts) => (await post(path, multipart(...parts))).json;

/** Begins an upload, and leaves the rest of it to the test. */
function begin(path, start) {
  const outgoing = send(site.origin + path, { method: 'POST', headers: { 'content-type': MULTIPART }, agent: false });
  outgoing.on('error', () => {}).write(start);
  return outgoing;
}

async function eachStreamed(use) {
  const results = [];
  for await (const each of request().streamedFiles()) results.push(await use(each));
  return results;
}

/** Another parser: it names the parts that it finds. */
async function otherParser(ctx, next) {
  const names = [];
  const parser = busboy({ headers: ctx.headers })
    .on('field', (name) => names.push(name))
    .on('file', (name, stream) => names.push(name) && stream.resume());
  await once(ctx.req.pipe(parser), 'close');
  ctx.request.body = { names };
  await next();
}

beforeAll(async () => {
  site = await serveWith(() => {
    const rules = { limit: 3000, fileSize: 2000, files: 2, types: ['image/*', 'text/plain'] };
    Route.post('/echo', echo);
    Route.post('/do', () => action());
    Route.post('/stream', () => action()).middleware(uploads({ stream: true, limit: 2 ** 30 }));
    Route.post('/rules', echo).middleware(uploads(rules));
    Route.post('/rules/stream', () => eachStreamed(() => 1)).middleware(uploads({ ...rules, stream: true }));
    Route.post('/raised', echo).middleware(uploads({ limit: 30 * MiB }));
    Route.match(['POST', 'PUT'], '/item', echo);
    Route.put('/put', echo);
    Route.put('/guarded', echo).middleware(() => abort(401));
    Route.put('/put/stream', () => eachStreamed(({ name }) => name)).middleware(uploads({ stream: true }));
    Route.put('/other', echo).middleware(otherParser);
    Route.post('/passed-over', echo).middleware((ctx, next) => {
      ctx.request.body = {};
      return next();
    });
    Route.post('/read-early', echo)
      .middleware((_, next) => request().readBody().then(next))
      .middleware(uploads(rules));
  });
});

describe('files', () => {
  test('nest like the body, apart from it, and empty inputs are left out', async () => {
    const { body, files } = await submit(
      '/echo',
      ['items[0][name]', 'Zoë'],
      file('items[0][image]', PNG, 'é 日本.png'),
      file('photos[]', 'one'),
      file('photos[]', '', ''),
      file('photos[]', '', 'empty.txt'),
      file('none', '', ''),
      file('blob', 'kept', ''),
      ['tag[]', 'a'],
    );
    expect(body).toEqual({ items: [{ name: 'Zoë' }], tag: ['a'] });
    expect(files).toEqual({
      items: [
        { image: { field: 'items[0][image]', name: 'é 日本.png', size: 16, type: 'image/png', extension: 'png' } },
      ],
      photos: [expect.objectContaining({ size: 3 }), expect.objectContaining({ name: 'empty.txt', size: 0 })],
      blob: expect.objectContaining({ size: 4 }),
    });
  });

  test('file() gives one, and files(name) always a list', async () => {
    action = () => [
      ['one', 'many', 'many[]', 'rows.1.image', 'rows[1][image]', 'one.name', 'no'].map(
        (name) => request().files(name).length,
      ),
      request().file('many') instanceof UploadedFile,
      request().file('no'),
    ];
    const parts = ['one', 'many[]', 'many[]', 'rows[1][image]'].map((name) => file(name, 'x'));
    expect(await submit('/do', ...parts)).toEqual([[1, 2, 2, 1, 1, 0, 0], true, null]);
    expect((await site.postJson('/do', '{"one":{"size":1}}')).json).toEqual([[0, 0, 0, 0, 0, 0, 0], false, null]);
  });

  test.each([
    ['a.txt', PNG, 'image/png', 'png'],
    ['a.png', '<script>alert(1)</script>', 'text/plain', 'txt'],
    ['a.svg', '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>', 'text/plain', 'txt'],
    ['a.html', Buffer.from([0, 1, 2]), 'application/octet-stream', 'bin'],
    ['a', Buffer.from('ffd8ffe000104a464946', 'hex'), 'image/jpeg', 'jpg'],
    ['a', 'RIFF\n\0\0\0WEBPVP8 ', 'image/webp', 'webp'],
    ['a', '%PDF-1.7', 'application/pdf', 'pdf'],
    ['a', gzipSync('x'), 'application/gzip', 'gz'],
    ['a.docx', 'PK\x03\x04 other.txt', 'application/zip', 'zip'],
    ['a.XLSX', 'PK\x03\x04 [Content_Types].xml', expect.stringContaining('spreadsheetml'), 'xlsx'],
    ['a.csv', 'BMW,1\r\n', 'text/csv', 'csv'],
    ['a.csv', Buffer.from('\uFEFFa,b', 'utf16le'), 'text/csv', 'csv'],
  ])('the type of %s comes from its content: %#', async (name, content, type, extension) => {
    expect((await submit('/echo', file('f', content, name, 'image/png'))).files.f).toMatchObject({ type, extension });
  });

  test.each([
    ['../../etc/passwd', 'passwd'],
    ['C:\\Users\\Zoë\\a.png', 'a.png'],
    ['say %22hi%22; 50%.txt', 'say "hi"; 50%.txt'],
    ['a\u202Egnp.exe%0A', 'agnp.exe'],
    [`=?utf-8?B?w6k=?="; filename*="utf-8''%C3%A9`, 'é'],
  ])('the name %j is shown as %j', async (sent, shown) => {
    expect((await submit('/echo', file('f', 'x', sent))).files.f.name).toBe(shown);
  });

  test('are stored under a name of our own, which public/ serves as harmless', async () => {
    action = async () => {
      const each = request().file('f');
      return [await each.store('public/up'), await each.store('public/up/'), String(await buffer(each.stream()))];
    };
    const [first, second, content] = await submit('/do', file('f', '<script>', '../../index.html', 'text/html'));
    expect([first, second]).toEqual(Array(2).fill(expect.stringMatching(/^public\/up\/[\da-f-]{36}\.txt$/)));
    expect(first).not.toBe(second);
    const served = await site.get(first.slice('public'.length));
    expect([served.text, content]).toEqual(['<script>', '<script>']);
    expect(served.headers['content-type']).toMatch(/^text\/plain/);
  });

  test('are not stored in a folder that climbs out', async () => {
    action = () => request().file('f').store('storage/../../x');
    expect((await submit('/do', file('f', 'x'))).status).toBe(500);
    expect(site.app.logs.join('')).toContain('which has ".."');
  });

  test('say so when used after the request', async () => {
    let kept;
    action = () => {
      kept = request().file('f');
    };
    await submit('/do', file('f', 'x'));
    await until(() =>
      kept.bytes().then(
        () => false,
        () => true,
      ),
    );
    await expect(kept.bytes()).rejects.toMatchObject({ code: 'E_UPLOAD_GONE' });
  });
});

describeIf(existsSync('/proc/self/fd'), 'open files are listed only on Linux')('temporary files', () => {
  const spools = () =>
    readdirSync('/proc/self/fd').flatMap((fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`).match(/.*phenomine-upload.*/) ?? [];
      } catch {
        return [];
      }
    });

  test('have no name, and go when the request ends, fails or is aborted', async () => {
    action = () => spools();
    expect(await submit('/do', file('f', 'x'))).toEqual([expect.stringMatching(/\(deleted\)$/)]);
    await submit('/rules', file('f', 'x'.repeat(1500)), file('g', '%PDF-'));
    await until(() => spools().length === 0);

    const outgoing = begin('/echo', partHead('f', { filename: 'a' }) + 'x'.repeat(5000));
    await until(() => spools().length === 1);
    outgoing.destroy();
    await until(() => spools().length === 0);
  });

  test('a disk that takes no more is a logged 500, and leaves nothing', async () => {
    const root = makeApp({
      'routes/web.js': `
        import { request, Route, uploads } from 'phenomine';
        Route.post('/', () => 'in');
        Route.post('/stream', async () => {
          for await (const file of request().streamedFiles()) await file.store('kept');
        }).middleware(uploads({ stream: true }));`,
    });
    const env = { TMPDIR: tempFolder() };
    const main = `import { Application } from 'phenomine';
      console.log(await (await Application.boot({ root: process.argv[1] })).listen({ port: 0 }));`;
    const script = 'ulimit -f 1000; exec "$0" --input-type=module -e "$1" "$2"';
    const server = launch('sh', ['-c', script, process.execPath, main, root], { cwd: checkout, env });
    const { call } = client((await server.waitFor(/http:\S+/))[0]);
    const options = { body: multipart(file('f', Buffer.alloc(2 * MiB))), headers: { 'content-type': MULTIPART } };
    for (const path of ['/', '/stream']) {
      expect((await call('POST', path, options)).status).toBe(500);
      await server.waitFor(new RegExp(`POST ${path} failed`));
    }
    expect([...readdirSync(join(root, 'kept')), ...readdirSync(env.TMPDIR)]).toEqual([]);
  });
});

describe('limits', () => {
  const text = (bytes) => 'x'.repeat(bytes);
  const times = (count, part) => Array.from({ length: count }, () => part);

  test.each([
    ['http.limits.upload', '/echo', 20 * MiB, (bytes) => [file('a', 'x'), file('b', Buffer.alloc(bytes - 1))], 413],
    ['http.limits.files', '/echo', 20, (count) => times(count, file('a[]', 'x')), 413],
    ['http.limits.fields', '/echo', 1000, (count) => times(count, ['a', 'x']), 413],
    ['http.limits.nesting', '/echo', 32, (depth) => [file(`a${'[b]'.repeat(depth - 1)}`, 'x')], 400],
    ...['/rules', '/rules/stream'].flatMap((path) => [
      ['uploads({ limit })', path, 3000, (bytes) => [file('a', text(1500)), file('b', text(bytes - 1500))], 413],
      ['uploads({ fileSize })', path, 2000, (bytes) => [file('a', text(bytes))], 413],
      ['uploads({ files })', path, 2, (count) => times(count, file('a', PNG)), 413],
    ]),
  ])('%s at %s: the limit passes, one more is refused by name', async (setting, path, limit, make, status) => {
    expect((await post(path, multipart(...make(limit)))).status).toBe(200);
    expect(await submit(path, ...make(limit + 1))).toMatchObject(refusal(status, setting));
  });

  test('a route can raise its limit, and a client that is over it still reads the answer', async () => {
    const big = file('f', Buffer.alloc(25 * MiB));
    expect((await submit('/raised', big)).files.f.size).toBe(25 * MiB);
    expect(await submit('/echo', big)).toMatchObject(refusal(413, 'http.limits.upload'));
  });

  test.each(['/rules', '/rules/stream'])('%s refuses content of another type', async (path) => {
    expect(await submit(path, file('f', '%PDF-', 'a.png', 'image/png'))).toMatchObject(refusal(415, 'application/pdf'));
  });

  test.each([
    ['/echo', 'declared', partHead('f', { filename: 'a' }), /413.*http.limits.upload/s],
    ['/rules', 'chunked', partHead('f', { filename: 'a' }), /413.*uploads\(/s],
    ['/item', 'chunked', partHead('f'), /413.*http.limits.body/s],
    ['/echo', 'chunked', '', /400.*boundary/s],
    ['/echo', 'chunked', String(multipart(['a', '1'])), /200 OK/],
  ])('a client that never stops is answered and cut off: %#', async (path, framing, start, answer) => {
    expect(await flood(site.origin, path, { type: MULTIPART, framing, start })).toMatch(answer);
  });

  test.each([
    [{ limit: '20mb' }, /'20mb' as limit/],
    [{ maxSize: 1 }, /no option "maxSize"/],
    [{ types: ['image/jpg'] }, /Did you mean "image\/jpeg"/],
  ])('uploads(%j) is a mistake', (options, message) => expect(() => uploads(options)).toThrow(message));

  test('rules that come after the body is read are not passed over', async () => {
    expect((await submit('/read-early', file('f', '%PDF-'))).status).toBe(500);
    expect(site.app.logs.join('')).toContain('Put uploads() before');
  });
});

describe('streaming', () => {
  const big = randomBytes(MiB);

  test('gives files in turn, and body() the fields so far', async () => {
    const folder = tempFolder();
    action = async () => [
      request().body(),
      await eachStreamed(async (each) => [each.field, each.type, request().body(), await each.store(folder)]),
      request().body(),
    ];
    const parts = [['a', '1'], file('f', PNG), ['b', '2'], file('g', big), ['c', '3']];
    const [before, [first, second], after] = await submit('/stream', ...parts);
    expect([before, after]).toEqual([{ a: '1' }, { a: '1', b: '2', c: '3' }]);
    expect([first.slice(0, 3), second[2]]).toEqual([
      ['f', 'image/png', expect.objectContaining({ a: '1' })],
      { a: '1', b: '2' },
    ]);
    expect(readFileSync(second[3]).equals(big)).toBe(true);
  });

  test.each([
    ['unread', () => {}],
    ['half read', (stream) => once(stream, 'readable')],
    ['destroyed', (stream) => once(stream, 'data').then(() => stream.destroy())],
    ['piped into a stall', (stream) => stream.pipe(new PassThrough())],
  ])('a file that is left %s does not hold up the next', async (_, use) => {
    action = () =>
      eachStreamed(async (each) => (each.field === 'g' ? String(await each.bytes()) : void (await use(each.stream()))));
    expect(await submit('/stream', file('f', big), file('g', 'last'))).toEqual([null, 'last']);
  });

  test('an action that leaves early leaves the connection fit for the next request', async () => {
    action = async () => (await request().streamedFiles()[Symbol.asyncIterator]().next()).value.name;
    const start = `POST /stream HTTP/1.1\r\nHost: test\r\nContent-Type: ${MULTIPART}\r\nContent-Length: `;
    const body = multipart(file('f', big));
    const { hostname, port } = new URL(site.origin);
    const socket = connect(Number(port), hostname);
    socket.write(Buffer.concat([Buffer.from(`${start}${body.length}\r\n\r\n`), body]));
    socket.write('GET /none HTTP/1.1\r\nHost: test\r\nConnection: close\r\n\r\n');
    expect(String(await buffer(socket))).toMatch(/^HTTP\/1.1 200.*a\.binHTTP\/1.1 404/s);
  });

  test('the client is held back while the action does not read', async () => {
    let taken;
    const large = file('f', Buffer.alloc(16 * MiB));
    action = () =>
      eachStreamed(async () => {
        // While a later upload of the same size arrives in full, this one could have too.
        await submit('/echo', large);
        taken = request().ctx.socket.bytesRead;
      });
    await submit('/stream', large);
    expect(taken).toBeLessThan(MiB);
  });

  test('an aborted upload stores nothing, and is no failure to log', async () => {
    const folder = join(tempFolder(), 'new');
    action = () => eachStreamed((each) => each.store(folder));
    const logged = site.app.logs.length;
    const outgoing = begin('/stream', partHead('f', { filename: 'a' }) + 'x'.repeat(5000));
    await until(() => existsSync(folder) && readdirSync(folder).length === 1);
    expect(readdirSync(folder)[0]).toMatch(/^\..*\.part$/);
    outgoing.destroy();
    await until(() => readdirSync(folder).length === 0);
    expect(site.app.logs.slice(logged).join('')).not.toContain('failed');
  });

  test.each([
    ['/stream', async () => (await eachStreamed((each) => each))[0].bytes(), 'has gone by'],
    ['/stream', () => eachStreamed((each) => each.bytes().then(() => each.bytes())), 'has gone by'],
    ['/stream', () => eachStreamed(() => {}).then(() => eachStreamed(() => {})), 'streamedFiles() once'],
    ['/stream', () => request().file('f'), 'is not kept'],
    ['/do', () => eachStreamed(() => {}), 'does not stream'],
  ])('a misuse is an error, not an empty file: %#', async (path, misuse, message) => {
    action = misuse;
    const logged = site.app.logs.length;
    expect((await submit(path, file('f', 'x'))).status).toBe(500);
    expect(site.app.logs.slice(logged).join('')).toContain(message);
  });
});

describe('_method', () => {
  const put = ['_method', 'put'];

  test('before the first file picks the route, and is not part of the body', async () => {
    const body = multipart(['a', '1'], file('none', '', ''), put, file('f', PNG));
    for (const sent of [body, Readable.from([...body].map((byte) => Buffer.of(byte)))]) {
      expect((await post('/item', sent)).json).toEqual({
        method: 'PUT',
        body: { a: '1' },
        files: { f: expect.anything() },
      });
    }
    expect((await submit('/item', put)).method).toBe('PUT');
    expect(await submit('/put/stream', put, file('f', 'x'))).toEqual(['a.bin']);
    expect(await submit('/item', ['_method', 'GET'])).toMatchObject(refusal(400, 'must be one of'));
  });

  test('lets middleware refuse before the file has come', async () => {
    const outgoing = begin('/guarded', `${partHead('_method')}PUT\r\n${partHead('f', { filename: 'a' })}`);
    expect((await once(outgoing, 'response'))[0].statusCode).toBe(401);
    outgoing.destroy();
  });

  test('after a file runs no action, and says why', async () => {
    expect(await submit('/item', file('f', 'x'), put)).toMatchObject(refusal(400, 'before the first file'));
    expect(await submit('/put', file('f', 'x'), put)).toMatchObject(refusal(405, 'before the first file'));
  });
});

describe('another parser', () => {
  test('finds the body whole, and its result stands', async () => {
    const { body } = await submit('/other', ['_method', 'PUT'], file('f', randomBytes(MiB)), ['a', '1']);
    expect(body).toEqual({ names: ['_method', 'f', 'a'] });
    expect((await submit('/other', ['_method', 'PUT'])).body).toEqual({ names: ['_method'] });
  });

  test('that only passed over the body costs no files', async () => {
    expect((await submit('/passed-over', file('f', 'x'))).files.f.size).toBe(1);
  });
});
