import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import * as fc from 'fast-check';
import { request, response, Route, uploads } from 'phenomine';
import { serveWith } from '../../support/http.js';
import { multipart, MULTIPART, PNG } from '../../support/multipart.js';

const FORM = 'application/x-www-form-urlencoded';
const DIGITS = '0123456789';

let site;
beforeAll(async () => {
  const content = async (file) => [file.name, (await file.bytes()).toString('hex')];
  const declare = () => {
    Route.match(['POST', 'PUT'], '/echo', async () => ({
      body: request().body(),
      query: request().query(),
      files: await Promise.all(request().files('f').map(content)),
    }));
    Route.post('/stream', async () => {
      const files = [];
      for await (const file of request().streamedFiles()) files.push(await content(file));
      return { body: request().body(), query: {}, files };
    }).middleware(uploads({ stream: true }));
    Route.post('/cookie', () => response().cookie('a', request().body('a', '')));
    Route.get('/cookie', () => [request().cookie('a')]);
  };
  site = await serveWith(declare, { files: { 'public/digits.txt': DIGITS } });
});

const holds = (numRuns, ...args) => fc.assert(fc.property(...args), { seed: 20261220, numRuns });
const soup = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 24, size: 'max' });
const post = (path, type, body) => site.call('POST', path, { body, headers: { 'content-type': type } });
const words = (text) => text.split(' ');

const anyText = fc.oneof(fc.string({ unit: 'binary' }), soup('\r', '\n', '\r\n--', '-', 'Xy', '%41', '+', '&', '='));
const key = fc.string({ unit: 'grapheme', minLength: 1 }).filter((text) => !/[[\]\\"%]|^\d+$/.test(text));
const { tree } = fc.letrec((tie) => ({
  tree: fc.dictionary(key, tie('value'), { minKeys: 1, maxKeys: 3 }),
  value: fc.oneof({ maxDepth: 3 }, anyText, fc.array(tie('value'), { minLength: 1, maxLength: 3 }), tie('tree')),
}));
const cuts = fc.array(fc.nat(), { maxLength: 6 });

function flatten(value, prefix = '') {
  if (typeof value === 'string') return [[prefix, value]];
  return Object.entries(value).flatMap(([name, item]) => flatten(item, prefix ? `${prefix}[${name}]` : name));
}

/** A body that arrives in pieces. */
function cut(body, places) {
  const ends = [...places.map((place) => place % (body.length + 1)).sort((a, b) => a - b), body.length];
  async function* pieces() {
    for (const [index, end] of ends.entries()) yield await setImmediate(body.subarray(ends[index - 1] ?? 0, end));
  }
  return Readable.from(pieces());
}

describe('what is sent comes back', () => {
  test('from a query and a form', () =>
    holds(100, tree, async (fields) => {
      const text = String(new URLSearchParams(flatten(fields)));
      expect((await post(`/echo?${text}`, FORM, text)).json).toEqual({ body: fields, query: fields, files: [] });
    }));

  test('from JSON in each Unicode encoding, however it is cut', () => {
    const encodings = fc.constantFrom(
      (text) => Buffer.from(text),
      (text) => Buffer.from(`\uFEFF${text}`),
      (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
      (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    );
    const json = fc.json({ maxDepth: 3, stringUnit: 'binary' }).filter((text) => !text.includes('__proto__'));
    return holds(80, json, encodings, cuts, async (text, encode, places) => {
      expect((await post('/echo', 'application/json', cut(encode(text), places))).json.body).toEqual(JSON.parse(text));
    });
  });

  test.each(['/echo', '/stream'])('from multipart at %s, however it is cut', (path) => {
    const content = fc.oneof(fc.uint8Array({ maxLength: 3000, size: 'max' }), anyText).map((each) => Buffer.from(each));
    const files = fc.array(fc.tuple(fc.stringMatching(/^[a-zé日 ;=.']{1,8}$/), content), { maxLength: 3 });
    return holds(60, tree, files, fc.nat(3), cuts, async (body, sent, place, places) => {
      const parts = flatten(body);
      parts.splice(place, 0, ...sent.map(([filename, bytes]) => ['f[]', bytes, { filename }]));
      expect((await post(path, MULTIPART, cut(multipart(...parts), places))).json).toEqual({
        body,
        query: {},
        files: sent.map(([name, bytes]) => [name, bytes.toString('hex')]),
      });
    });
  });

  test("from the platform's own FormData", () =>
    holds(30, tree, fc.uint8Array(), async (fields, bytes) => {
      const body = new FormData();
      const entries = flatten(fields).map(([name, value]) => [name, value.replace(/\r\n?|\n/g, '\r\n')]);
      for (const [name, value] of entries) body.append(name, value);
      body.append('f', new Blob([bytes]), 'a "b".png');
      const json = await (await fetch(`${site.origin}/echo`, { method: 'POST', body })).json();
      expect([flatten(json.body), json.files]).toEqual([entries, [['a "b".png', Buffer.from(bytes).toString('hex')]]]);
    }));

  test('from a cookie', () =>
    holds(50, anyText, async (a) => {
      const [cookie] = (await site.postJson('/cookie', JSON.stringify({ a }))).headers['set-cookie'][0].split(';');
      expect((await site.get('/cookie', { cookie })).json).toEqual([a]);
    }));
});

describe('no input gives a 500 or a hang', () => {
  const expectAnswer = async (pending) => expect([200, 400, 405, 415]).toContain((await pending).status);

  test('in a query or a form', () => {
    const text = soup(...words('a 0 1 9999999999 [ ] [] = & % %FF %00 + __proto__ constructor length _method'));
    return holds(300, text, (each) => expectAnswer(post(`/echo?${each}`, FORM, each)));
  });

  test('in JSON', () => {
    const text = soup(...words('{ } [ ] : , " "a" "__proto__": "constructor": {"prototype":1} null 1e999 \\u \\ud800'));
    return holds(150, text, (each) => expectAnswer(post('/echo', 'application/json', each)));
  });

  test('in a Content-Type and the bytes that it describes', () => {
    const type = fc.constantFrom(FORM, 'application/json', 'multipart/form-data');
    const charset = fc.constantFrom(...words('utf-8 utf-16 utf-16be latin1 shift_jis iso-2022-jp replacement " é'), '');
    const rest = fc.oneof(fc.constant('; boundary=b'), soup(...words('; = " \\ boundary charset b'), ' '));
    const mark = fc.constantFrom([], [0xff, 0xfe], [0xfe, 0xff], [0xef, 0xbb, 0xbf]);
    return holds(200, type, charset, rest, mark, fc.uint8Array(), (name, label, more, start, bytes) =>
      expectAnswer(post('/echo', `${name}; charset=${label}${more}`, Buffer.from([...start, ...bytes]))),
    );
  });

  test.each(['/echo', '/stream'])('in a damaged multipart body at %s', (path) => {
    const whole = multipart(['_method', 'PUT'], ['f[]', PNG, { filename: 'a', type: 'image/png' }], ['b[c]', 'é']);
    const insert = fc.constantFrom(
      ...words('\r \n \r\n \r\n\r\n -- \r\n--XyZ \r\n--XyZ-- " \\ ; : [ ] [] % \0 \xff *'),
      "; filename*=x''%",
      '; filename=""',
      '\r\nContent-Type: a/b; charset=utf-16',
      '',
    );
    const edits = fc.array(fc.tuple(fc.nat(whole.length), fc.nat(4), insert), { minLength: 1, maxLength: 3 });
    return holds(200, edits, async (changes) => {
      const edit = (text, [at, length, added]) => text.slice(0, at) + added + text.slice(at + length);
      await expectAnswer(post(path, MULTIPART, Buffer.from(changes.reduce(edit, whole.toString('latin1')), 'latin1')));
    });
  });

  test('in a multipart body cut short, which is never taken for whole', async () => {
    const whole = multipart(['a', '1'], ['f', 'x', { filename: 'a' }]);
    for (let length = 1; length < whole.length - 2; length++)
      expect((await post('/echo', MULTIPART, whole.subarray(0, length))).status).toBe(400);
  });

  test('in a Cookie header', () =>
    holds(100, soup(...words('a a= = ; " % %FF %E2%82 é __proto__'), ' '), async (cookie) => {
      expect(await site.status('/cookie', { cookie })).toBe(200);
    }));

  test('in a Range header, and a part is the bytes that it names', () => {
    const bound = fc.constantFrom('', '0', '3', '9', '10', '9'.repeat(30), '1.5', 'x', '-');
    const spans = fc.array(fc.tuple(bound, bound), { minLength: 1, maxLength: 2 });
    return holds(150, spans, async (ranges) => {
      const range = `bytes=${ranges.map((ends) => ends.join('-')).join()}`;
      const { status, headers, text } = await site.get('/digits.txt', { range });
      if (status === 416) return;
      const [, start = 0, end = 9] = /(\d+)-(\d+)/.exec(headers['content-range'] ?? '') ?? [];
      expect(text).toBe(DIGITS.slice(Number(start), Number(end) + 1));
    });
  });
});
