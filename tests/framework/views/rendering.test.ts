import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import nunjucks from 'nunjucks';
import { writeFiles } from '../../support/apps.js';
import { bootViews, failureOf, makeViews } from './fixture.js';

const production = { APP_ENV: 'production', APP_URL: 'https://shop.example.test' };

describe('rendering', () => {
  test('layouts, includes and macros, with or without the extension', async () => {
    const { views } = await makeViews({
      layout: '<h1>{% block title %}Shop{% endblock %}</h1>{% block body %}{% endblock %}',
      forms: '{% macro field(name, type="text") %}<input name="{{ name }}" type="{{ type }}">{% endmacro %}',
      'users/row': '\uFEFF<li>{{ user }}</li>',
      'users/index':
        '{% extends "layout" %}{% from "../forms.njk" import field %}{% block title %}{{ super() }}!{% endblock %}' +
        '{% block body %}{% for user in users %}{% include "./row" %}{% endfor %}{{ field("q") }}{% endblock %}',
    });
    const page = '<h1>Shop!</h1><li>Ada</li><li>&lt;b&gt;</li><input name="q" type="text">';
    expect(views.render('users/index', { users: ['Ada', '<b>'] })).toBe(page);
    expect(views.render('users/index.njk', { users: ['Ada', '<b>'] })).toBe(page);
  });

  test.each([
    '{% for k, v in object %}{{ loop.index }}{{ k }}={{ v }}{% else %}none{% endfor %}',
    '{% macro box(a, b=2) %}[{{ a }}{{ b }}{{ caller(7) }}]{% endmacro %}{% call(x) box(b=3, a=text) %}{{ x }}{% endcall %}',
    '{% set a, b = 3 %}{% set c %}x{{ a }}{% endset %}{{ c }}{{ a + b * 2 ~ text }}{{ -a // 2 }}{{ a ** 2 }}',
    '{% filter upper %}a{{ 1 }}{% endfilter %}{% raw %}{{ a }}\\"\n{% endraw %} {{- none }}{{ false }}{{ list }}',
    '{% switch list[0] %}{% case 1 %}a{% case 3 %}b{% default %}c{% endswitch %}',
    '{{ 1 in list and not (text is number) }}{{ 4 is divisibleby(2) }}{{ x is not defined }}{{ "a" if x else "b" }}',
    '{{ list | sort(reverse=true) | join("<") }}{{ list | select("odd") | length }}{{ text.toUpperCase() }}{{ x.y.z }}',
    '{% asyncEach n in range(2) %}{{ n }}{% endeach %}{% asyncAll n in list %}{{ n }}{% endall %}',
    '{{ text | replace("<", "(") | truncate(2, true, "&") }}{{ text | replace(r/b/g, "$&$&") }}{{ object | dump }}',
  ])('gives what plain nunjucks gives: %s', async (source) => {
    const data = { object: { a: 1, b: 2 }, list: [3, 1, 2], text: '<b>' };
    const { inline } = await makeViews();
    expect(inline(source, data)).toBe(new nunjucks.Environment([]).renderString(source, data));
  });

  test('list and reverse keep each character whole', async () => {
    const { inline } = await makeViews();
    const source = '{{ text | list | join("|") }} {{ text | reverse }}';
    const some = ['a', '😀', '👩‍👩‍👧', '🇳🇴', '🇸🇪', '👍🏽', 'e\u0301'];
    for (const all of [[], ['a', 'b'], some, Array.from({ length: 700 }, () => some).flat()]) {
      expect(inline(source, { text: all.join('') })).toBe(`${all.join('|')} ${all.toReversed().join('')}`);
    }
    expect(inline('{{ [1, 2] | reverse | list | join }} {{ "<é" | reverse }}')).toBe('21 é&lt;');
  });

  test('first, last and truncate keep each character whole', async () => {
    const { inline } = await makeViews();
    const source = `{{ text | first }} {{ text | last }} {{ text | truncate(2) }} {{ text | safe | truncate(1, true, "") }}
      {{- text | truncate(3) }} {{ (text ~ " " ~ text) | truncate(5) }} {{ [text] | first }}{{ "" | last }}`;
    for (const one of ['a', '😀', '👩‍👩‍👧', '🇳🇴', '👍🏽', 'e\u0301']) {
      const text = one.repeat(3);
      expect(inline(source, { text })).toBe(`${one} ${one} ${one}${one}... ${one}${text} ${text}... ${text}`);
    }
    expect(inline('{{ text | truncate }}', { text: '😀'.repeat(300) })).toBe(`${'😀'.repeat(255)}...`);
  });

  test('shared values and filters, also when added after the first render', async () => {
    const { views, inline } = await makeViews();
    views.share('site', 'Shop');
    expect(inline('{{ site }}')).toBe('Shop');
    expect(inline('{{ site }}', { site: 'Mine' })).toBe('Mine');
    views.share(
      'route',
      Object.assign(() => 'url', { path: (name, params) => name + Object.keys(params) }),
    );
    views.filter('tag', (text) => `<${String(text)}>`);
    expect(inline('{{ route() }} {{ route.path("user/", id=1) | tag }}')).toBe('url &lt;user/id&gt;');
  });

  test('other applications and other users of nunjucks see no change', async () => {
    const [first, second] = [await makeViews(), await makeViews()];
    first.views.share('site', 'Shop');
    expect([first.inline('{{ site }}'), second.inline('{{ site }}')]).toEqual(['Shop', '']);
    const plain = new nunjucks.Environment([]).renderString('{{ p }}{{ "\n" | nl2br }}', { p: Promise.resolve() });
    expect(plain).toBe('[object Promise]&lt;br /&gt;\n');
  });
});

describe('names', () => {
  test('a missing view suggests the nearest', async () => {
    const { views, inline } = await makeViews({ 'users/show': '' });
    expect([views.exists('users/show'), views.exists('users/shw'), views.exists('users')]).toEqual([
      true,
      false,
      false,
    ]);
    expect(failureOf(() => views.render('users.show'))).toMatchObject({
      code: 'E_VIEW_NOT_FOUND',
      message: expect.stringContaining('Did you mean "users/show"?'),
    });
    expect(inline('a{% include "nothing" ignore missing %}b')).toBe('ab');
  });

  test('none reaches a file outside the folder', async () => {
    const { root, views, inline } = await makeViews({ home: '' });
    writeFiles(root, { 'resources/secret.njk': 'secret', 'resources/views-old/a.njk': 'secret' });
    const secret = join(root, 'resources/secret.njk');
    symlinkSync(secret, join(root, 'resources/views/link.njk'));
    for (const name of ['../secret', 'a/../../secret', '..\\secret', '../views-old/a', secret, 'link', 'home\0', '']) {
      expect(views.exists(name)).toBe(false);
      expect(failureOf(() => views.render(name)).code).toBe('E_VIEW_NOT_FOUND');
      expect(failureOf(() => inline('{% include name %}', { name })).code).toBe('E_VIEW_NOT_FOUND');
    }
  });
});

describe('caching', () => {
  test('outside production, an edit, a new view and a deletion show at once', async () => {
    const { root, views, write } = await makeViews({ page: '{% include "part" %}', part: 'one' });
    expect(views.render('page')).toBe('one');
    write({ part: 'two', fresh: 'new' });
    expect([views.render('page'), views.render('fresh')]).toEqual(['two', 'new']);
    rmSync(join(root, 'resources/views/fresh.njk'));
    expect(views.exists('fresh')).toBe(false);
  });

  test('in production, a rendered view needs no file again', async () => {
    const templates = { page: '{% include "part" %}{% include "later" ignore missing %}', part: 'one' };
    const { root, views, write } = await makeViews(templates, production);
    expect(views.render('page')).toBe('one');
    for (const folder of ['resources', '.phenomine']) rmSync(join(root, folder), { recursive: true });
    write({ later: 'unseen' });
    expect(views.render('page')).toBe('one');
  });

  test('the next start uses a compiled file, unless it is stale or damaged', async () => {
    const { root, views, write } = await makeViews({ page: 'one' });
    views.render('page');
    const folder = join(root, '.phenomine/views');
    const file = join(folder, readdirSync(folder)[0]);
    const [{ ino }, whole] = [statSync(file), readFileSync(file, 'utf8')];
    const restart = async () => (await bootViews(root, production)).render('page');
    expect([await restart(), statSync(file).ino]).toEqual(['one', ino]);

    for (const damaged of ['', whole.slice(0, -20), whole.replace('"one"', '"bad"')]) {
      writeFileSync(file, damaged);
      expect([await restart(), readFileSync(file, 'utf8')]).toEqual(['one', whole]);
    }
    write({ page: 'two' });
    expect(await restart()).toBe('two');
    expect([views.clearCompiled(), views.clearCompiled()]).toEqual([1, 0]);
  });

  test('a cache folder that cannot be made is no error', async () => {
    const { root, views } = await makeViews({ page: 'one' });
    mkdirSync(join(root, '.phenomine'), { recursive: true });
    writeFileSync(join(root, '.phenomine/views'), 'in the way');
    expect([views.render('page'), views.clearCompiled()]).toEqual(['one', 0]);
  });
});
