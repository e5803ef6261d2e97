import * as fc from 'fast-check';
import { createTransport } from 'nodemailer';
import { request, Route } from 'phenomine';
import { Mail, Mailable } from 'phenomine/mail';
import { FormRequest, IsEmail, IsInt, IsNotEmpty, IsNumber } from 'phenomine/validation';
import { serveWith } from '../../support/http.js';
import { serveForms } from './forms.js';

class Fields extends FormRequest {
  @IsInt() count?: number;
  @IsInt({ each: true }) counts?: number[];
  @IsNumber({ maxDecimalPlaces: 2 }) price?: number;
  size?: 1 | 1000 | 1.125;
  weight?: number;
  @IsNotEmpty() name?: string;
  @IsNotEmpty({ each: true }) names?: string[];
  @IsNotEmpty() password?: string;
  @IsEmail() email?: string;
  @IsEmail({ allow_display_name: true, require_tld: false, allow_underscores: true }) mailbox?: string;
  @IsEmail({ allow_ip_domain: true }) literal?: string;
  @IsEmail({ ignore_max_length: true }) long?: string;
}

let site;
beforeAll(async () => {
  site = await serveForms({ fields: Fields });
});

describe('a numeral that may mean thousands, or that is not quite whole', () => {
  test.each(['1.000', '-12.000', '+250.000', '1,000', '1 000', '1.000.000', '1.00000000000000000001', '1e-400'])(
    '%s is no whole number',
    async (text) => {
      const value = encodeURIComponent(text);
      expect((await site.form('fields', `count=${value}&counts=${value}`)).errors).toEqual({
        count: ['Count must be a whole number.'],
        'counts.0': ['Each item in counts must be a whole number.'],
      });
    },
  );

  test.each([
    ['count=1.0', 1],
    ['count=1.00', 1],
    ['count=0.000', 0],
    ['count=1000.000', 1000],
    ['count=1.5e3', 1500],
    ['count=100e-2', 1],
    ['price=2.50', 2.5],
    ['size=1.125', 1.125],
    ['weight=1.250', 1.25],
  ])('%s is %d', async (text, value) => expect(Object.values(await site.form('fields', text))).toEqual([value]));

  test('is no price and no choice either, though JSON has only one reading', async () => {
    expect(Object.keys((await site.form('fields', 'price=2.500&size=1.000')).errors)).toEqual(['price', 'size']);
    expect(await site.outcome(site.postJson('/fields', '{"count":1.000,"size":1.000}'))).toEqual({ count: 1, size: 1 });
  });

  test('is no route integer', async () => {
    const { status } = await serveWith(() => void Route.get('/{id}', () => request().route().integer('id')));
    expect([await status('/1000'), await status('/1.000')]).toEqual([200, 404]);
  });
});

describe('@IsNotEmpty() given blank JSON text', () => {
  const blank = { name: ' \t\n\u00A0', names: ['a', ' '], password: ' ' };
  const errors = { name: ['Name is required.'], 'names.1': ['Each item in names is required.'] };

  test.each([
    ['0.1', {}, blank],
    ['0.2', {}, { errors }],
    ['0.1', { refusesBlankText: true }, { errors }],
    ['0.2', { refusesBlankText: false }, blank],
  ])('with the defaults of %s and %j', async (defaults, settings, expected) => {
    const files = {
      'phenomine.config.ts': `export default { defaults: '${defaults}', providers: [class { boot() { declare(); } }] };`,
      'config/validation.ts': `export default ${JSON.stringify(settings)};`,
    };
    const { json } = await serveForms({ fields: Fields }, { files });
    expect(await json('fields', blank)).toEqual(expected);
    expect(await json('fields', { name: ' a ' })).toEqual({ name: ' a ' });
  });
});

describe('@IsEmail()', () => {
  class Greeting extends Mailable {
    constructor(private readonly to) {
      super();
    }
    build() {
      return { from: 'shop@example.test', to: this.to, subject: 'Hello', text: 'Hello' };
    }
  }

  test.each([
    'a\u200B@example.test',
    'a@exam\u200Bple.test',
    'a\uFE0F@example.test',
    '"a b"@example.test',
    '=?x?q?a?=@example.test',
    '\u3000a@example.test',
    'o´brien@example.test',
    'a，b@example.test',
  ])('refuses %j', async (email) =>
    expect((await site.json('fields', { email })).errors).toEqual({ email: ['Email must be a valid email address.'] }),
  );

  test.each([
    { email: "o'brien+shop@example.test" },
    { email: 'zoë@bücher.example' },
    { mailbox: '"Doe, Jo" <jo@localhost>' },
    { literal: 'a@[192.0.2.1]' },
  ])('accepts %j', async (fields) => expect(await site.json('fields', fields)).toEqual(fields));

  test('with ignore_max_length, lets only the length pass', async () => {
    const name = 'a'.repeat(300);
    expect(await site.json('fields', { long: `${name}@example.test` })).toEqual({ long: `${name}@example.test` });
    for (const long of [`"${name} b"@example.test`, `${name}\u200B@example.test`])
      expect((await site.json('fields', { long })).errors).toEqual({ long: ['Long must be a valid email address.'] });
  });

  test('accepts only what mail can send', async () => {
    const odd = fc.oneof(
      fc.constantFrom(
        '"',
        '\\',
        ' ',
        '=?',
        '@',
        '<',
        '>',
        '_',
        'xn--',
        '\u200B',
        '\u00AD',
        '\u202E',
        '´',
        '.',
        '⒈',
        '℀',
        '。',
        'א',
      ),
      fc.string({ unit: 'binary', maxLength: 1 }),
      fc.integer({ min: 0xa0, max: 0x33ff }).map((code) => String.fromCharCode(code)),
    );
    const plain = fc.constantFrom('ada@example.test', '"ada"@example.test', 'Ada <ada@example.test>', '"A" <a@b>');
    const addresses = fc
      .tuple(plain, fc.nat(22), odd)
      .map(([text, at, added]) => text.slice(0, at) + added + text.slice(at));
    const nodemailer = createTransport({ jsonTransport: true });
    let accepted = 0;
    const property = fc.property(addresses, fc.constantFrom('email', 'mailbox'), async (address, field) => {
      if ((await site.json('fields', { [field]: address })).errors) return;
      accepted++;
      await site.app.run(() => Mail.send(new Greeting(address)));
      if (field === 'email') await nodemailer.sendMail({ from: 'shop@example.test', to: { address, name: '' } });
    });
    await fc.assert(property, { seed: 20261224, numRuns: 600 });
    expect(accepted).toBeGreaterThan(50);
  });
});
