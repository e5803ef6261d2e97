import { request, Route } from 'phenomine';
import { serveWith } from '../../support/http.js';
import { multipart, MULTIPART } from '../../support/multipart.js';

let site;
const post = (body, headers = {}) =>
  site.call('POST', '/echo', { body, headers: { 'content-type': MULTIPART, ...headers } });
const submit = async (...parts) => (await post(multipart(...parts))).json;
const refusal = (status, cause) => ({ status, detail: expect.stringContaining(cause) });

beforeAll(async () => {
  site = await serveWith(() => {
    Route.post('/echo', () => ({ method: request().method, body: request().body(), files: request().files() }));
  });
});

describe('text fields', () => {
  test('drop prototype keys, and keep line breaks', async () => {
    const parts = [
      ['__proto__[x]', '1'],
      ['constructor[prototype][x]', '1', { filename: 'a.bin', type: 'application/octet-stream' }],
      ['ok', '\r\na\n\r\n'],
    ];
    expect(await submit(...parts)).toEqual({ method: 'POST', body: { ok: '\r\na\n\r\n' }, files: {} });
  });

  test('are decoded from the charset of the part or the request, and never guessed', async () => {
    const latin1 = Buffer.from('café', 'latin1');
    const named = (charset) => ['a', latin1, { type: `text/plain; charset=${charset}` }];
    const headers = { 'content-type': `${MULTIPART}; charset=iso-8859-1` };
    expect((await submit(named('ISO-8859-1'))).body).toEqual({ a: 'café' });
    expect((await post(multipart(['a', latin1]), headers)).json.body).toEqual({ a: 'café' });
    expect(await submit(['a', latin1])).toMatchObject(refusal(400, 'not valid UTF-8'));
    expect(await submit(named('klingon'))).toMatchObject(refusal(415, 'klingon'));
  });
});

describe('the framing', () => {
  const clean = String(multipart(['a', ''], ['b', '2']));

  test.each([
    ['a byte-order mark', `\uFEFF${clean}`],
    ['a preamble and an epilogue', `Hello\r\n${clean}\r\nBye`],
    ['no last line break', clean.trimEnd()],
    ['spaces after boundaries', clean.replaceAll('XyZ\r', 'XyZ \t\r')],
    ['names without quotes, and a last semicolon', clean.replace(/"(.)"/g, '$1;')],
    ['a part without content', clean.replace('\r\n\r\n\r\n', '\r\n\r\n')],
  ])('may have %s', async (_, body) => expect((await post(body)).json.body).toEqual({ a: '', b: '2' }));

  test.each([
    ['cut short', clean.slice(0, -10), 'closing boundary'],
    ['saved with LF', clean.replaceAll('\r\n', '\n'), 'CRLF'],
    ['saved with CR', clean.replaceAll('\r\n', '\r'), 'CRLF'],
    ['saved with mixed line ends', clean.replace('2\r\n', '2\n'), 'CRLF'],
    ['saved as UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le'), 'UTF-16'],
    ['with another boundary', clean.replaceAll('XyZ', 'abc'), 'boundary of Content-Type'],
    ['with a part that has no name', clean.replace('; name="a"', ''), 'Content-Disposition'],
    ['with a broken header', clean.replace('Disposition:', 'Disposition'), 'header line'],
    ['with an endless header', `--XyZ\r\nA: ${'a'.repeat(20_000)}`, 'header is longer'],
  ])('%s is a 400 that says so', async (_, body, cause) => {
    expect((await post(body)).json).toMatchObject(refusal(400, cause));
  });

  test('needs a boundary, and no encoding', async () => {
    const encoded = clean.replace('"b"', '"b"\r\nContent-Transfer-Encoding: base64');
    expect((await post(clean, { 'content-type': 'multipart/form-data' })).json).toMatchObject(
      refusal(400, 'no boundary'),
    );
    expect((await post(encoded)).json).toMatchObject(refusal(415, 'base64'));
  });

  test('may be absent', async () => expect((await post('')).json.body).toEqual({}));
});
