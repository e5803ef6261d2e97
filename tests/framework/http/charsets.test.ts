import * as fc from 'fast-check';
import { request, Route } from 'phenomine';
import { serveWith } from '../../support/http.js';
import { multipart, MULTIPART } from '../../support/multipart.js';

const FORM = 'application/x-www-form-urlencoded';

let site;
beforeAll(async () => {
  site = await serveWith(() => {
    Route.get('/', () => request().query());
    Route.match(['POST', 'PUT'], '/', () => ({ ...request().body(), file: request().file('f')?.name }));
  });
});

const post = async (type, body) => (await site.call('POST', '/', { body, headers: { 'content-type': type } })).json;
const escaped = (hex) => hex.replace(/../g, '%$&');

// From the indexes of the Encoding Standard.
describe.each([
  ['windows-1252', '8092e99f81', '€’éŸ\x81'],
  ['ISO-8859-1', '80a4', '€¤'],
  ['us-ascii', '93', '“'],
  ['iso-8859-15', 'a4', '€'],
  ['windows-1251', '88c6', '€Ж'],
  ['koi8-u', 'aeb4', 'ўЄ'],
  ['macintosh', 'db', '€'],
  ['Shift_JIS', '93fa967b8740', '日本①'],
  ['EUC-JP', 'c6fccbdc', '日本'],
  ['EUC-KR', 'c7d18c63', '한똠'],
  ['GB2312', 'd6d0a2e3', '中€'],
  ['Big5', 'a4a48740', '中䏰'],
])('%s', (label, hex, text) => {
  const bytes = Buffer.from(hex, 'hex');

  test('is read where Content-Type names it', async () => {
    const json = Buffer.concat([Buffer.from('{"a":"'), bytes, Buffer.from('"}')]);
    expect([
      await post(`application/json; charset=${label}`, json),
      await post(`${FORM}; charset=${label}`, `a=${escaped(hex)}`),
      await post(`${MULTIPART}; charset=${label}`, multipart(['a', bytes])),
      await post(MULTIPART, multipart(['a', bytes, { type: `text/plain; charset=${label}` }])),
    ]).toEqual(Array(4).fill({ a: text }));
  });

  test('is read where _charset_ names it, before the text or after it', async () => {
    const [field, charset] = [`a=${escaped(hex)}`, `_charset_=${label}`];
    expect([
      await post(FORM, `${charset}&${field}`),
      await post(FORM, `${field}&${charset}`),
      await post(FORM, Buffer.concat([Buffer.from(`${charset}&a=`), bytes])),
      (await site.get(`/?${field}&${charset}`)).json,
      await post(MULTIPART, multipart(['_charset_', label], ['a', bytes])),
      await post(MULTIPART, multipart(['a', bytes], ['_charset_', label])),
    ]).toEqual(Array(6).fill({ a: text, _charset_: label }));
  });
});

test('_charset_ also covers the names of fields and files', async () => {
  const parts = multipart(['_charset_', 'windows-1252'], ['é', '1'], ['f', 'x', { filename: '\x80.txt' }]);
  const body = Buffer.from(parts.toString(), 'latin1');
  expect(await post(MULTIPART, body)).toEqual({ _charset_: 'windows-1252', é: '1', file: '€.txt' });
});

test('Content-Type outranks _charset_, and one that is blank or UTF-16 means UTF-8', async () => {
  const answers = [
    await post(`${FORM}; charset=UTF-8`, '_charset_=windows-1252&a=%C3%A9'),
    await post(`${MULTIPART}; charset=UTF-8`, multipart(['_charset_', 'windows-1252'], ['a', 'é'])),
    await post(MULTIPART, multipart(['_charset_', 'windows-1252'], ['a', 'é', { type: 'text/plain; charset=utf-8' }])),
    await post(FORM, '_charset_=&a=%C3%A9'),
    await post(FORM, '_charset_=UTF-16&a=%C3%A9'),
    await post(FORM, 'my_charset_=windows-1252&a=%C3%A9'),
  ];
  expect(answers.map(({ a }) => a)).toEqual(Array(6).fill('é'));
});

test('an unknown _charset_ is a 415, and bytes that a charset lacks are a 400', async () => {
  const answers = [
    await post(FORM, '_charset_=klingon'),
    await post(MULTIPART, multipart(['_charset_', 'klingon'])),
    await post(FORM, '_charset_=euc-kr&a=%C7'),
    await post(FORM, '_charset_=gb18030&a=%D6'),
    await post(MULTIPART, multipart(['a', Buffer.from([0xe9])])),
  ];
  expect(answers.map(({ status }) => status)).toEqual([415, 415, 400, 400, 400]);
});

test('escapes are read as URLSearchParams reads them', () => {
  const unit = fc.constantFrom('%', '%2', '%2b', '%2B', '%25', '%g', '+', '=', '0', '5', 'x', '%C3%a9', '%00');
  const property = fc.property(fc.string({ unit, maxLength: 12 }), async (value) => {
    const a = new URLSearchParams(`a=${value}`).get('a');
    expect(await post(FORM, `a=${value}`)).toEqual({ a });
  });
  return fc.assert(property, { seed: 20261224, numRuns: 150 });
});
