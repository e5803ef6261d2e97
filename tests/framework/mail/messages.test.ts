import { join } from 'node:path';
import * as fc from 'fast-check';
import { request, Route, session } from 'phenomine';
import { Crypto } from 'phenomine/crypto';
import { Mail, Mailable } from 'phenomine/mail';
import { serveWith } from '../../support/http.js';
import { startSmtp } from '../../support/smtp.js';
import { failureOf, mail } from './fixture.js';

const BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const files = {
  'resources/logo.png': BYTES,
  'resources/views/layout.njk': '<title>Hidden</title><style>p { color: red }</style>{% block body %}{% endblock %}',
  'resources/views/order.njk': `{% extends "layout" %}{% block body %}<img src="cid:logo" alt="Logo">
    <h1>Thanks, {{ name }}</h1><p><a href="{{ route('order', 7) }}">Your order</a></p>
    <table><tr><th>Item</th><th>Price</th></tr><tr><td>Mug</td><td>24</td></tr></table>{% endblock %}`,
  'resources/views/order.txt.njk': `{% from "parts" import quoted %}{{ name }} {{ quoted(name) }} {{ [name, quoted(1)] | join(" & ") }} {% include "name" %}`,
  'resources/views/parts.njk': '{% macro quoted(text) %}"{{ text }}"{% endmacro %}',
  'resources/views/name.njk': '{{ name | shout }}',
  'resources/views/visitor.njk': `[{{ session('secret') }}{{ flash('note') }}] {{ route('order', 1) }}`,
  'resources/views/request.njk': '{{ request().ip }}',
  'resources/views/picture.njk': '<img src="cid:logo">',
};

const smtp = await startSmtp();
const { app, get, origin } = await serveWith(
  ({ views }) => {
    views.filter('shout', (text) => text.toUpperCase());
    Route.get('/orders/{id}', () => '').name('order');
    Route.get('/send/{view}', async (view) => {
      await session().put('secret', 'mine');
      await session().flash('note', 'mine too');
      await Mail.send(mail({ view }));
      return request().id && app.views.render('visitor');
    });
  },
  { files, env: { ...smtp.env, APP_KEY: Crypto.generateEncodedKey() } },
);

beforeEach(() => void smtp.reset());

async function sent(fields) {
  await Mail.send(mail(fields));
  return smtp.received.at(-1);
}
const headerNames = ({ headerLines }) => headerLines.map(({ key }) => key).sort();

test('a mail reaches every recipient once, and only the envelope has the blind ones', async () => {
  const got = await sent({
    to: ['a@example.test', { email: 'b@example.test', name: 'Zoë "Z", Ltd', password: 'hash' }],
    cc: '"Sales, North" <c@example.test>',
    bcc: ['hidden@example.test', 'a@example.test'],
    replyTo: { email: 'help@example.test', name: null },
    subject: 'Grüße 🍵',
    headers: { 'List-Unsubscribe': '<https://example.test/stop>' },
  });
  expect(got).toMatchObject({
    sender: 'shop@example.test',
    recipients: ['a@example.test', 'b@example.test', 'c@example.test', 'hidden@example.test'],
    from: { value: [{ name: 'Shop', address: 'shop@example.test' }] },
    to: { value: [{ address: 'a@example.test' }, { name: 'Zoë "Z", Ltd', address: 'b@example.test' }] },
    cc: { value: [{ name: 'Sales, North', address: 'c@example.test' }] },
    replyTo: { text: 'help@example.test' },
    subject: 'Grüße 🍵',
    messageId: expect.stringMatching(/^<[\da-f-]{36}@example\.test>$/),
  });
  expect(got.raw).toContain('List-Unsubscribe: <https://example.test/stop>');
  expect(got.raw).not.toMatch(/hidden|hash/);
});

test('a mail may name its sender, and addresses need not be ASCII', async () => {
  expect(await sent({ from: 'news@example.test', to: ["o'x+1@bücher.test", 'ü@example.test'] })).toMatchObject({
    sender: 'news@example.test',
    recipients: ["o'x+1@bücher.test", 'ü@example.test'],
  });
});

describe('views', () => {
  const data = { name: '<b>A & B</b>' };

  test('the HTML is escaped, and the text part is derived from it', async () => {
    const { html, text } = await sent({ view: 'order', data });
    expect(html).toContain('Thanks, &lt;b&gt;A &amp; B&lt;/b&gt;');
    expect(text).toBe(
      'Logo\n\nThanks, <b>A & B</b>\n\nYour order <http://127.0.0.1:3000/orders/7>\n\nItem Price\nMug 24\n',
    );
  });

  test('a text view escapes nothing, and leaves the same templates escaped as HTML', async () => {
    const { html, text } = await sent({ view: 'name', textView: 'order.txt', data });
    expect(text).toBe('<b>A & B</b> "<b>A & B</b>" <b>A & B</b> & "1" <B>A & B</B>');
    expect(html).toBe('&lt;B&gt;A &amp; B&lt;/B&gt;');
  });

  test('HTML without words still gets a text part', async () => {
    expect((await sent({ view: 'picture' })).raw).toContain('Content-Type: text/plain');
  });

  test("they see neither the visitor's session nor a foreign Host header", async () => {
    const page = await get('/send/visitor', { host: 'chosen.test' });
    expect(page.text).toBe('[minemine too] http://chosen.test/orders/1');
    expect(smtp.received[0].html).toBe('[] http://127.0.0.1:3000/orders/1');
    await get('/send/visitor');
    expect(smtp.received[1].html).toBe(`[] ${origin}/orders/1`);
    expect((await get('/send/request')).status).toBe(500);
    expect(app.logs.join('')).toMatch(/No request is being handled[^]*request\.njk:1/);
  });
});

describe('attachments', () => {
  test('come from a path, bytes or text, and arrive byte for byte', async () => {
    const { attachments, raw } = await sent({
      view: 'picture',
      attachments: [
        { path: 'resources/logo.png', cid: 'logo' },
        { path: join(app.root, 'resources/logo.png'), filename: 'résumé "1".pdf' },
        { content: new Uint8Array(BYTES).subarray(10, 20), filename: 'a.gzip' },
        { content: 'é;1\r\n', filename: 'a.csv' },
        { content: '', filename: 'empty', contentType: 'application/json' },
      ],
    });
    expect(attachments.map((each) => [each.filename, each.contentType, each.content.toString('hex')])).toEqual([
      ['logo.png', 'image/png', BYTES.toString('hex')],
      ['résumé "1".pdf', 'application/pdf', BYTES.toString('hex')],
      ['a.gzip', expect.any(String), BYTES.toString('hex', 10, 20)],
      ['a.csv', 'text/csv', 'c3a93b310d0a'],
      ['empty', 'application/json', ''],
    ]);
    expect(raw).toContain('Content-Type: application/octet-stream; name=a.gzip');
    expect(attachments[0]).toMatchObject({ cid: 'logo', related: true, contentDisposition: 'inline' });
    expect(attachments[3].headers.get('content-type').params.charset).toBe('utf-8');
  });

  test('text that looks like a path stays text', async () => {
    const path = join(app.root, 'resources/logo.png');
    const { text, attachments } = await sent({ text: path, attachments: [{ content: path, filename: path }] });
    expect([text, attachments[0].content.toString()]).toEqual([path, path]);
  });
});

describe("users' text", () => {
  const everywhere = (text) => ({
    subject: text,
    from: { email: 'from@example.test', name: text },
    to: { email: 'to@example.test', name: text },
    headers: { 'X-Note': `note ${text}` },
    attachments: [{ content: 'x', filename: `a${text}.txt` }],
  });

  test('adds no header and no recipient, wherever it goes', async () => {
    const expected = headerNames(await sent(everywhere('plain')));
    const pieces = ['\r\n', '\n', '\r', '\u2028', '\0', 'Bcc: x@example.test', '"', ',', '<', '>', '\\', 'é', '.'];
    const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => `a${parts.join('')}z`);
    const samples = ['a\r\nBcc: x@example.test\r\n\r\nz', ...(await fc.sample(texts, { seed: 6, numRuns: 25 }))];
    await Promise.all(samples.map((text) => Mail.send(mail(everywhere(text)))));

    const arrived = smtp.received.slice(1);
    expect(arrived.map(({ subject }) => subject).sort()).toEqual(
      samples.map((text) => text.replace(/[\p{Cc}\u2028]+/gu, ' ')).sort(),
    );
    for (const got of arrived) {
      expect(headerNames(got)).toEqual(expected);
      expect(got.raw).not.toMatch(/^Bcc/m);
      expect(got).toMatchObject({
        recipients: ['to@example.test'],
        to: { value: [{ address: 'to@example.test' }] },
        attachments: [{ size: 1 }],
      });
    }
  });

  test.each(['=?UTF-8?Q?a=0D=0ABcc:_x?=', 'x'.repeat(2000)])('a subject arrives as it was written', async (subject) => {
    const got = await sent({ subject });
    expect(got.subject).toBe(subject);
    expect(got.raw).not.toMatch(/.{999}/);
  });

  test('a name is not decoded to other text, and makes no line too long', async () => {
    const names = ['=?UTF-8?Q?a=0D=0ABcc:_x?=', 'x'.repeat(2000), '"'.repeat(2000)];
    const got = await sent({ to: names.map((name, index) => ({ email: `${index}@example.test`, name })) });
    expect(got.to.value.map(({ name }) => name.replaceAll(' ', ''))).toEqual(names);
    expect(got.raw).not.toMatch(/.{999}/);
  });

  test.each([
    'a@example.test, b@example.test',
    'a@example.test;b@example.test',
    'a@example.test b@example.test',
    'a@example.test\r\nBcc: b@example.test',
    'a@example.test <b@example.test>',
    'A <a@example.test>, B <b@example.test>',
    'group: a@example.test;',
    '"a@example.test"@example.test',
    '=?utf-8?q?a=40b?=@example.test',
    'a@⑴.test',
    'a@example.test/b',
    'nobody',
    '',
    null,
    { email: 'a@example.test,b@example.test' },
    { email: ['a@example.test'] },
    [[['a@example.test']]],
  ])('%j is refused as an address', async (cc) => {
    expect((await failureOf(Mail.send(mail({ cc })))).code).toBe('E_MAIL_ADDRESS');
    expect(smtp.received).toEqual([]);
  });
});

describe('mistakes', () => {
  const attached = (attachment) => ({ attachments: [attachment] });

  test.each([
    [{ to: [] }, 'E_MAIL_ADDRESS', 'no recipient'],
    [{ replyto: 'a@example.test' }, 'E_MAIL_MESSAGE', 'Did you mean "replyTo"'],
    [{ subject: undefined }, 'E_MAIL_MESSAGE', '"subject" is undefined'],
    [{ text: undefined }, 'E_MAIL_MESSAGE', 'no content'],
    [{ text: 'a', textView: 'name' }, 'E_MAIL_MESSAGE', 'two text parts'],
    [{ text: { path: 'resources/logo.png' } }, 'E_MAIL_MESSAGE', 'Give a string'],
    [{ view: 'ordr' }, 'E_VIEW_NOT_FOUND', 'Did you mean "order"'],
    [{ headers: { Bcc: 'a@example.test' } }, 'E_MAIL_HEADER', 'keys of their own'],
    [{ headers: { 'X\r\nBcc': 'a' } }, 'E_MAIL_HEADER', 'cannot name a header'],
    [{ headers: { X: { prepared: true, value: 'a' } } }, 'E_MAIL_MESSAGE', 'Give a string'],
    [attached({ href: `http://127.0.0.1:${smtp.port}` }), 'E_MAIL_MESSAGE', "the key 'href'"],
    [attached({ path: `http://127.0.0.1:${smtp.port}/a` }), 'E_MAIL_ATTACHMENT', 'ENOENT'],
    [attached({ content: { path: 'resources/logo.png' }, filename: 'a' }), 'E_MAIL_ATTACHMENT', 'a path or content'],
    [attached({ path: 'resources/../package.json' }), 'E_MAIL_ATTACHMENT', '".."'],
    [attached({ path: 'resources' }), 'E_MAIL_ATTACHMENT', 'not a file'],
    [attached({ content: 'a' }), 'E_MAIL_ATTACHMENT', 'no filename'],
    [attached({ content: 'a', filename: 'a', contentType: 'a/b\r\nX: y' }), 'E_MAIL_ATTACHMENT', 'the type'],
    [attached({ content: 'a', filename: 'a', cid: 'a\r\nX: y' }), 'E_MAIL_ATTACHMENT', 'the cid'],
  ])('%j', async (fields, code, words) => {
    expect(await failureOf(Mail.send(mail(fields)))).toMatchObject({ code, message: expect.stringContaining(words) });
    expect(smtp.received).toEqual([]);
  });

  test("an error names the class, and shows no more of a user's row than the address", async () => {
    const { message } = await failureOf(Mail.send(mail({ to: { mail: 'a@example.test', password: 'hash' } })));
    expect(message).toMatch(/^TestMail cannot be sent: "to" has .*email: undefined.*\n.*fixture\.ts:3\n/);
    expect(message).not.toContain('hash');
  });

  test('the class in place of an instance', async () => {
    abstract class Welcome extends Mailable {}
    expect((await failureOf(Mail.send(Welcome))).message).toContain('Write new Welcome().');
  });
});
