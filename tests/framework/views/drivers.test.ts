// What every template driver must do. Where the languages differ, `say` gives the nunjucks spelling, then Liquid's.
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { abort, redirect, Route, session, view } from 'phenomine';
import { Mail, Mailable } from 'phenomine/mail';
import { bootApp, makeApp, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { serveWith } from '../../support/http.js';
import { failureOf } from './fixture.js';

const APP_KEY = `base64:${Buffer.alloc(32, 7).toString('base64')}`;
const MODULES = { 'modules/blog/module.ts': 'export default {};', 'modules/shop/module.ts': 'export default {};' };
const HTML = { accept: 'text/html' };

describe.each([
  ['nunjucks', 'njk'],
  ['liquid', 'liquid'],
])('%s', (driver, extension) => {
  const env = { TEMPLATE_DRIVER: driver, APP_KEY };
  const say = (nunjucks, liquid) => (driver === 'nunjucks' ? nunjucks : liquid);
  const layout = (name) => `{% ${say('extends', 'layout')} "${name}" %}`;
  const pathOf = (name) =>
    `${name.includes('::') ? `modules/${name.replace('::', '/views/')}` : `resources/views/${name}`}.${extension}`;
  const filesOf = (templates) => Object.fromEntries(Object.entries(templates).map(([k, v]) => [pathOf(k), v]));

  async function makeViews(templates = {}, more = {}) {
    const root = makeApp({ ...MODULES, ...filesOf(templates) });
    const { views } = await bootApp(root, { env: { ...env, ...more } });
    const write = (changed) => writeFiles(root, filesOf(changed));
    const inline = (source, data = {}) => {
      write({ page: source });
      return views.render('page', data);
    };
    return { root, views, write, inline };
  }

  test('text is escaped once, unless it is marked', async () => {
    const { inline } = await makeViews();
    const data = { text: `<b a="1">'&`, list: ['<'], object: { toString: () => '<' } };
    const escaped = '&lt;b a=&quot;1&quot;&gt;&#39;&amp;';
    expect(inline('{{ text }}|{{ text | escape }}', data)).toBe(`${escaped}|${escaped}`);
    expect(inline('{{ list }}{{ object }}{{ missing.member }}{{ 0 }}', data)).toBe('&lt;&lt;0');
    expect(inline(`{{ text | ${say('safe', 'raw')} }}`, data)).toBe(data.text);
    expect(inline(`{{ text | ${say('nl2br', 'newline_to_br')} }}`, { text: '<\n' })).toBe('&lt;<br />\n');
    expect(inline('{{ text }}', { text: '{{ 1 }}' })).toBe('{{ 1 }}');
  });

  test('json stays data in a script element and in both kinds of attribute', async () => {
    const { inline } = await makeViews();
    const value = { a: `</script>"'` };
    const json = '{"a":"\\u003c/script\\u003e\\u0022\\u0027"}';
    expect(JSON.parse(json)).toEqual(value);
    expect(inline(`<script>x = {{ value | json }}</script><a b='{{ value | json }}'>`, { value })).toBe(
      `<script>x = ${json}</script><a b='${json}'>`,
    );
    expect(inline('<a b="{{ list | json }}">{{ list | json }}{{ missing | json }}', { list: ['x'] })).toBe(
      '<a b="[&quot;x&quot;]">["x"]null',
    );
  });

  test('layouts and includes cross between the application and its modules', async () => {
    const { views } = await makeViews({
      layout: '<h1>{% block title %}<i>{{ name }}</i>{% endblock %}</h1>{% block body %}{% endblock %}',
      index: 'app {% include "blog::posts/row" %}',
      'blog::layout': `${layout('layout')}{% block title %}{{ ${say('super()', 'block.super')} }}!{% endblock %}`,
      'blog::index': `${layout('./layout')}{% block body %}{% include "./posts/row" %}{% include "shop::index" %}{% endblock %}`,
      'blog::posts/row': `row {% include "../part.${extension}" %}`,
      'blog::part': '\uFEFFblog {{ name }}',
      'shop::index': ' {% include "./part" %}',
      'shop::part': 'shop',
    });
    const render = (name) => views.render(name, { name: '<' });
    expect(['index', 'blog::index', 'shop::index'].map(render)).toEqual([
      'app row blog &lt;',
      '<h1><i>&lt;</i>!</h1>row blog &lt; shop',
      ' shop',
    ]);
    expect(['blog::part', 'part', 'shop::layout', 'wiki::index'].map((name) => views.exists(name))).toEqual([
      true,
      false,
      false,
      false,
    ]);
    expect(() => render('part')).toThrow('Did you mean "blog::part"?');
    expect(() => render('blgo::index')).toThrow(/no module "blgo"[^]*Did you mean "blog"/);
    expect(() => render('shop::basket')).toThrow(/modules\/shop\/views\.\nCreate basket\./);
  });

  test('no name leads outside the view folders', async () => {
    const { root, views, inline, write } = await makeViews({ page: '', 'blog::page': '' });
    const secret = join(root, `secret.${extension}`);
    writeFiles(root, { [`secret.${extension}`]: 'secret' });
    symlinkSync(secret, join(root, pathOf('link')));
    symlinkSync(secret, join(root, pathOf('blog::link')));
    write({ 'blog::page': '{% include name %}' });
    for (const name of ['../../secret', '../../../secret', secret, 'link', 'blog::link', 'blog::../../../secret']) {
      expect(failureOf(() => views.render(name)).code).toBe('E_VIEW_NOT_FOUND');
      expect(failureOf(() => inline('{% include name %}', { name })).code).toBe('E_VIEW_NOT_FOUND');
      expect(failureOf(() => views.render('blog::page', { name })).code).toBe('E_VIEW_NOT_FOUND');
    }
  });

  test("shared values, functions and filters reach every template, and a view's own data wins", async () => {
    const { views, inline } = await makeViews({}, { APP_TIMEZONE: 'Asia/Tokyo' });
    views.share('shop', '<Corner>');
    views.share('greet', (name, { mark }) => `<${name}${mark}`);
    views.filter('times', (text, count) => text.repeat(count));
    expect(inline(say('{{ greet("Ada", mark="!") }}', '{{ "Ada" | greet: mark: "!" }}'))).toBe('&lt;Ada!');
    expect(inline(say('{{ "<" | times(2) }}', '{{ "<" | times: 2 }}'))).toBe('&lt;&lt;');
    expect([inline('{{ shop }}'), inline('{{ shop }}', { shop: 'mine' })]).toEqual(['&lt;Corner&gt;', 'mine']);
    const french = say('date("long", locale="fr")', 'date: "long", locale: "fr"');
    expect(inline(`{{ at | date }}, {{ at | ${french} }}`, { at: '2026-03-14T20:00:00Z' })).toBe(
      'Mar 15, 2026, 15 mars 2026',
    );
    const user = new (class {
      get name() {
        return 'Ada';
      }
    })();
    expect(inline('{{ user.name }}', { user })).toBe('Ada');
  });

  test.each([
    ['{{ a b }}', 'E_VIEW_SYNTAX', 'expected'],
    ['{% if a %}', 'E_VIEW_SYNTAX', 'syntax error'],
    ['{{ "a" | jsno }}', 'E_VIEW_FILTER', 'Did you mean "json"?'],
    [say('{{ route("usr") }}', '{{ "usr" | route }}'), 'E_UNKNOWN_ROUTE', '"usr"'],
    ['{% include "nope" %}', 'E_VIEW_NOT_FOUND', 'no view "nope"'],
    ['{% include 5 %}', 'E_VIEW_NAME', 'not number'],
    ['{{ broken.member }}', 'E_VIEW_RENDER', 'It broke.'],
    ['{{ user.name }}', 'E_VIEW_PROMISE', '`user` is a promise'],
    ['{% if order.buyer %}{% endif %}', 'E_VIEW_PROMISE', '`order.buyer` is a promise'],
    ['{% for row in rows %}{{ row.name }}{% endfor %}', 'E_VIEW_PROMISE', '`row` is a promise'],
    ['{% for row in query %}{% endfor %}', 'E_VIEW_PROMISE', '`query` is a promise'],
    ['{{ rows }}', 'E_VIEW_PROMISE', '[0]` is a promise'],
    ['{{ rows | join }}', 'E_VIEW_PROMISE', '[0]` is a promise'],
    ['{{ order | json }}', 'E_VIEW_PROMISE', 'buyer` is a promise'],
    ['{{ 1 | later }}', 'E_VIEW_PROMISE', '| later` is a promise'],
  ])('%s names its own file and line', async (mistake, code, text) => {
    const { views } = await makeViews({
      layout: '{% block a %}{% endblock %}',
      included: `${layout('layout')}{% block a %}{% include "blog::bad" %}{% endblock %}`,
      'blog::bad': `a\nb\n${mistake}`,
      'shop::bad': `${layout('layout')}\n{% block a %}\n${mistake}{% endblock %}`,
    });
    const fail = () => {
      throw new Error('It broke.');
    };
    const user = Promise.resolve({ name: 'Ada' });
    const broken = Object.defineProperty({}, 'member', { get: fail });
    // oxlint-disable-next-line unicorn/no-thenable -- stands for a query builder
    const data = { user, order: { buyer: user }, rows: [user], query: { then: fail }, broken };
    views.filter('later', async () => fail());
    for (const [name, place] of Object.entries({ included: 'blog::bad', 'shop::bad': 'shop::bad' })) {
      const error = failureOf(() => views.render(name, data));
      expect(error).toMatchObject({ code, message: expect.stringContaining(text) });
      expect(error.message.match(/modules\/\S+:\d+/g)).toEqual([`${pathOf(place)}:3`]);
    }
  });

  test('a view that includes itself is an error', async () => {
    const { inline } = await makeViews();
    expect(() => inline('{% include "page" %}')).toThrow(`${pathOf('page')}:1`);
  });

  test('an edit shows at once, except in production', async () => {
    for (const [APP_ENV, second] of Object.entries({ local: 'two', production: 'one' })) {
      const { inline } = await makeViews({}, { APP_ENV });
      expect([inline('one'), inline('two')]).toEqual(['one', second]);
    }
  });

  test('a page has routes, settings, the request and the session', async () => {
    const page = say(
      `{{ route.path('user', 7) }} {{ route.path('user', id=1, q='a') }} {{ config('app.name') }} {{ request().query('q') }} {% include "blog::form" %}`,
      `{{ 'user' | route_path: 7 }} {{ 'user' | route_path: id: 1, q: 'a' }} {{ 'app.name' | config }} {{ request.query.q }} {% include "blog::form" %}`,
    );
    const form = say(
      `{{ old('name', 'none') }} {{ errors.name[0] }} {{ flash('status') }}`,
      `{{ 'name' | old: 'none' }} {{ errors.name[0] }} {{ flash.status }}`,
    );
    const web = await serveWith(
      () => {
        Route.get('/users/{id}', () => view('page')).name('user');
        Route.post('/refuse', () => redirect('/').withErrors({ name: 'Too short.' }).withInput());
        Route.post('/save', async () => {
          await session().flash('status', 'Saved');
          return 'ok';
        });
      },
      { env, files: { ...MODULES, ...filesOf({ page, 'blog::form': form }) } },
    );
    const after = async (path) => {
      const { headers } = await web.postForm(path, 'name=%3C');
      return web.text('/users/1?q=x', { cookie: headers['set-cookie'].map((each) => each.split(';')[0]).join('; ') });
    };
    expect(await after('/refuse')).toBe('/users/7 /users/1?q=a Phenomine x &lt; Too short. ');
    expect(await after('/save')).toBe('/users/7 /users/1?q=a Phenomine x none  Saved');
  });

  test('error pages are views, abort() in a template answers, and the debug page shows its source', async () => {
    const templates = {
      'errors/404': '{{ status }} {{ detail }}',
      gone: say('{{ stop(404, "<gone>") }}', '{{ 404 | stop: "<gone>" }}'),
      bad: '{{ 1 | nope }}\nmarker_in_source',
    };
    const web = await serveWith(
      (app) => {
        app.views.share('stop', abort);
        Route.get('/{name}', (name) => view(name));
      },
      { env: { ...env, APP_DEBUG: 'true' }, files: filesOf(templates) },
    );
    expect(await web.get('/gone', HTML)).toMatchObject({ status: 404, text: '404 &lt;gone&gt;' });
    expect(await web.text('/bad', HTML)).toContain('marker_in_source');
  });

  test("a mail's text view is not escaped, and make:mail writes this language", async () => {
    const root = makeApp({ ...MODULES, ...filesOf({ 'blog::text': '{{ name }} {{ name | escape }}' }) });
    expect(await command(root, 'make:mail Welcome', env)).toMatchObject({
      stdout: expect.stringContaining(pathOf('mail/welcome')),
    });
    const app = await bootApp(root, { env });
    class Welcome extends Mailable {
      build() {
        const data = { name: '<Ada>' };
        return { to: 'ada@example.com', subject: 'Hi', view: 'mail/welcome', textView: 'blog::text', data };
      }
    }
    await app.run(() => Mail.send(new Welcome()));
    expect(app.logs.join('')).toContain('<Ada> <Ada>');
    const html = app.views.render('mail/welcome');
    expect(html).toContain('<p>Phenomine</p>');
    expect(html).not.toMatch(/[{}]/);
  });

  test('build lists the mistakes of every view, and then serves them without the sources', async () => {
    const root = makeApp({
      ...MODULES,
      ...filesOf({ index: 'a\n{% if %}', 'blog::index': layout('shop::layuot'), 'shop::layout': 'shop' }),
    });
    const refused = await command(root, 'build', env);
    expect(refused.status).toBe(1);
    expect(refused.stderr).toContain(`${pathOf('index')}:2`);
    expect(refused.stderr).toContain(`${pathOf('blog::index')}:1\nDid you mean "shop::layout"?`);

    writeFiles(root, filesOf({ index: 'app', 'blog::index': 'blog {% include "index" %}', 'shop::index': 'shop' }));
    expect(await command(root, 'build', env)).toMatchObject({ status: 0 });
    for (const folder of ['modules', 'resources']) rmSync(join(root, folder), { recursive: true });
    const { views } = await bootApp(root, { env, build: true });
    expect(['index', 'blog::index', 'shop::index'].map((name) => views.render(name))).toEqual([
      'app',
      'blog app',
      'shop',
    ]);
    expect(await command(root, 'view:clear', env)).toMatchObject({ stdout: `Cleared ${say(3, 0)} compiled views.\n` });
  });
});
