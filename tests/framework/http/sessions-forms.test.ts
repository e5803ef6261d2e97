import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { HttpError, redirect, session, view } from 'phenomine';
import { serveSessions } from '../../support/sessions.js';

const files = {
  'config/session.ts': `export default { secretFields: ['iban'] };`,
  'resources/views/old.njk': '{{ old(name, fallback) | json }}',
  'resources/views/fields.njk': `{% macro field(name) %}{{ old(name) }}:{{ errors[name][0] }}{% endmacro %}`,
  'resources/views/form.njk': `{% from "fields" import field %}{{ field('address.city') }}`,
  'resources/views/errors.njk': `{% if errors %}{% for field, messages in errors %}{{ field }}={{ messages | join('+') }};{% endfor %}{% else %}none{% endif %}`,
  'resources/views/manual.njk': /```njk\n([^`]*)/.exec(
    readFileSync(new URL('../../../docs/sessions.md', import.meta.url), 'utf8'),
  )[1],
  'resources/views/values.njk': '{{ { flash: flash(), session: session() } | json }}',
};
let site;
beforeAll(async () => {
  site = await serveSessions({ files });
});

const textOf = async (visitor, name, data = {}) => (await visitor.run(() => view(name, data))).text;
const oldOf = async (visitor, name, fallback?) => JSON.parse(await textOf(visitor, 'old', { name, fallback }));

async function after(action, form = '') {
  const visitor = site.visitor();
  expect((await visitor.run(action, { form })).status).toBe(303);
  return visitor;
}

describe('templates', () => {
  it.each([
    ['address[city]=Oslo', 'address.city', 'Rome', 'Oslo'],
    ['address[city]=Oslo', 'address[city]', undefined, 'Oslo'],
    ['name=', 'name', 'Ann', ''],
    ['other=1', 'name', 'Ann', 'Ann'],
    ['other=1', 'constructor', undefined, null],
    ['other=1', 'active', true, false],
    ['active=on', 'active', false, true],
    ['active=0', 'active', true, false],
    ['active=0&active=1', 'active', false, true],
    ['other=1', 'tags', [1], []],
    ['tags=2', 'tags', [1], ['2']],
    ['tags[]=2&tags[]=3', 'tags[]', [], ['2', '3']],
  ])('after %s, old(%j, %j) is %j', async (form, name, fallback, expected) => {
    expect(await oldOf(await after(() => redirect('/').withInput(), form), name, fallback)).toEqual(expected);
  });

  it('shows fallbacks and blanks without a session', async () => {
    const visitor = site.visitor();
    expect([await oldOf(visitor, 'active', true), await oldOf(visitor, 'tags', [1])]).toEqual([true, ['1']]);
    expect([await textOf(visitor, 'form'), await textOf(visitor, 'errors')]).toEqual([':', 'none']);
    expect(site.app.views.render('form')).toBe(':');
  });

  it("checks the boxes in the manual's form", async () => {
    const data = { user: { active: true }, tag: { id: 2 }, tagIds: [1] };
    const checked = async (visitor) => (await textOf(visitor, 'manual', data)).match(/\w+(?=.*checked)(?<=name="\w+)/g);
    expect(await checked(site.visitor())).toEqual(['active']);
    expect(await checked(await after(() => redirect('/').withInput(), 'tags[]=2'))).toEqual(['tags']);
  });

  it('never keeps secrets or files', async () => {
    const secrets =
      'password password_confirmation newPassword2 PASSWD api_key accessToken client-secret pin cardNumber ownIban';
    const kept = { passenger: 'a', secretary: 'b', shipping: 'c' };
    const fields = { ...Object.fromEntries(secrets.split(' ').map((name) => [name, 'x'])), ...kept };
    const input = { users: [{ ...fields, photo: Buffer.from('x'), born: new Date(0) }] };
    const visitor = await after(() => redirect('/').withInput(input));
    expect(await oldOf(visitor, 'users')).toEqual([{ ...kept, born: '1970-01-01T00:00:00.000Z' }]);
  });

  it("has the errors once, unless the view's data has its own", async () => {
    const refuse = () => redirect('/').withErrors({ name: ['<a>', 'b'], age: 'c', fine: [] });
    const visitor = await after(refuse);
    expect(await textOf(visitor, 'errors', { errors: { own: ['d'] } })).toBe('own=d;');
    expect(await textOf(visitor, 'errors')).toBe('name=&lt;a&gt;+b;age=c;');
    expect(await textOf(visitor, 'errors')).toBe('none');
  });

  it('lists flash data and values, without the state of a form', async () => {
    const visitor = await after(() => {
      session().put('a', 1);
      return redirect('/').with('b', 2).withErrors({ c: 'd' }).withInput();
    });
    expect(JSON.parse(await textOf(visitor, 'values'))).toEqual({ flash: { b: 2 }, session: { a: 1, b: 2 } });
  });

  it('leaves a name that the application shares to it', async () => {
    const own = await serveSessions({ files, declare: (app) => app.views.share('errors', { own: ['e'] }) });
    expect(await textOf(own.visitor(), 'errors')).toBe('own=e;');
  });
});

describe('an invalid form', () => {
  async function submit(from, form, headers = {}) {
    const visitor = from.visitor();
    const action = () => {
      throw Object.assign(new HttpError(422), { errors: { 'address.city': ['Too far.'] } });
    };
    const sent = { accept: 'text/html', referer: `${from.origin}/form?step=2`, ...headers };
    return { visitor, ...(await visitor.run(action, { form, headers: sent })) };
  }

  it('goes back with its errors and what was typed', async () => {
    const { status, headers, visitor } = await submit(site, 'address[city]="Oslo"');
    expect([status, headers.location]).toEqual([303, `${site.origin}/form?step=2`]);
    expect(await textOf(visitor, 'form')).toBe('&quot;Oslo&quot;:Too far.');
  });

  it.each([
    ['no Referer', 'a=1', { referer: '' }],
    ['a Referer of another site', 'a=1', { referer: 'https://other.example/' }],
    ['a client that prefers JSON', 'a=1', { accept: '*/*' }],
    ['a JSON body', '{}', { 'content-type': 'application/json' }],
    ['a GET', undefined, { 'content-type': 'application/x-www-form-urlencoded' }],
  ])('is left to the error page with %s', async (_, form, headers) => {
    const { status, visitor } = await submit(site, form, headers);
    expect([status, visitor.cookie]).toEqual([422, '']);
  });

  it('fits a text longer than the cookie', async () => {
    const text = readFileSync(new URL('../../../LICENSE', import.meta.url), 'utf8').repeat(5);
    const { visitor } = await submit(site, `text=${encodeURIComponent(text)}`);
    expect(await oldOf(visitor, 'text')).toBe(text);
  });

  it('is left to the error page, with the remedy in the log, if the session cannot take it', async () => {
    const noise = createHash('shake256', { outputLength: 5000 }).digest('hex');
    const { status, visitor } = await submit(site, `text=${noise}`);
    expect([status, visitor.cookie]).toEqual([422, '']);
    expect(site.logged()).toContain('set SESSION_DRIVER to database or redis');

    const keyless = await serveSessions({ env: { APP_KEY: '' } });
    expect((await submit(keyless, 'a=1')).status).toBe(422);
    expect(keyless.logged()).toContain('key:generate');
  });
});

it('an error page has the flash data', async () => {
  const own = await serveSessions({
    files: { 'resources/views/errors/default.njk': `{{ status }} {{ flash('note') }}` },
  });
  const visitor = own.visitor();
  await visitor.run(() => session().flash('note', 'Saved'));
  expect(await own.text('/nowhere', { accept: 'text/html', cookie: visitor.cookie })).toBe('404 Saved');
});
