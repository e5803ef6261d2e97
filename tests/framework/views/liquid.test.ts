import { jest } from '@jest/globals';
import { bootApp, makeApp, writeFiles } from '../../support/apps.js';
import { bootErrorsOf } from '../../support/http.js';
import { bootViews, failureOf } from './fixture.js';

const LIQUID = { TEMPLATE_DRIVER: 'liquid' };
const root = makeApp({ 'resources/views/part.liquid': '{{ text }}{{ shop }}' });
let views;

beforeAll(async () => {
  views = await bootViews(root, { ...LIQUID, APP_TIMEZONE: 'America/New_York' });
});

function inline(source, data = {}) {
  writeFiles(root, { 'resources/views/page.liquid': source });
  return views.render('page', data);
}

test.each([
  ['{% echo text %}{% cycle text %}{% liquid\necho text %}', '&lt;&lt;&lt;'],
  ['{% capture c %}<i>{{ text }}{% endcapture %}{{ c }}{{ c | append: text }}', '<i>&lt;&lt;i&gt;&lt;&lt;'],
  ['{% capture c %}part{% endcapture %}{% include c %}{% if c == "part" %}{{ c.size }}{% endif %}', '&lt;4'],
  ['{% assign a = text | raw %}{{ a }}{{ a | upcase }}', '<&lt;'],
  ['{{ "&amp;<" | escape_once }}', '&amp;&lt;'],
  ['{% render "part" %}|{% render "part", text: text %}', '|&lt;'],
  ['<a b="{% echo text | json %}">', '<a b="&quot;&#92;u003c&quot;">'],
  ['{{ rows | where: "n", 2 | map: "n" | join }}{{ rows.size }}{{ rows.first.n }}{{ not text }}', '221false'],
  ['{{ rows[0] | json: text }}{{ rows[0] | json: 1 }}', '{"n":1}{\n "n": 1\n}'],
])('%j escapes each text once', (source, html) => {
  expect(inline(source, { text: '<', rows: [{ n: 1 }, { n: 2 }] })).toBe(html);
});

test.each([
  ['first', '👨‍👩‍👧'],
  ['last', '🇳🇴'],
  ['slice: 1', 'e\u0301'],
  ['slice: -2, 2', '&lt;🇳🇴'],
  ['slice: -9, 2', ''],
  ['truncate: 5', '👨‍👩‍👧e\u0301a&lt;🇳🇴'],
  ['truncate: 4', '👨‍👩‍👧...'],
  ['truncate: 3, "👍🏽"', '👨‍👩‍👧e\u0301👍🏽'],
  ['truncate: 2', '...'],
  ['raw | truncate: 4, ""', '👨‍👩‍👧e\u0301a&lt;'],
  ['split: "a" | slice: 0, 1 | first', '👨‍👩‍👧e\u0301'],
])('%s keeps each character whole', (filter, html) => {
  expect(inline(`{{ text | ${filter} }}`, { text: '👨‍👩‍👧e\u0301a<🇳🇴' })).toBe(html);
});

test('a template changes no data, and a key reaches no built-in method', () => {
  const data = { list: [1], count: 5, keys: ['pop', 'constructor', '__proto__'], map: new Map() };
  expect(inline('{% increment count %}{% for key in keys %}{{ list[key] }}{{ map[key] }}{% endfor %}', data)).toBe('5');
  expect(data).toMatchObject({ list: [1], count: 5 });
});

test('a method is called only where a template spells its name', () => {
  class User {
    destroy = jest.fn();
    remove() {
      this.destroy();
    }
    get nick() {
      return 'n';
    }
    initial() {
      return 'i';
    }
    title() {
      return 't';
    }
    isAdmin() {
      return true;
    }
  }
  const [user, map, at] = [new User(), new Map([[1, 2]]), new Date(0)];
  const data = { user, users: [user], map, at, keys: ['destroy', 'remove', 'clear', 'setTime', 'nick'] };
  const source = `{% assign name = 'users.remove' %}{% for key in keys -%}
    {{ user[key] }}{{ map[key] }}{{ at[key] }}{{ users | sort: key | map: key }}{% endfor %}`;
  expect(inline(source, data)).toBe('nn');
  expect([user.destroy.mock.calls, map.size, at.getTime()]).toEqual([[], 1, 0]);
  const spelt = '{{ user.initial }}{{ users | map: "title" }}{{ users | where_exp: "u", "u.isAdmin" | size }}';
  expect(inline(spelt, data)).toBe('it1');
});

test('a stray value is reported on the line of its own branch', () => {
  expect(() => inline('{% if a %}\n\n{% elsif a is defined %}{% endif %}')).toThrow('page.liquid:3');
});

test('a promise is refused in a rendered partial too', () => {
  expect(() => inline('{% render "part", text: rows.first %}', { rows: [Promise.resolve()] })).toThrow('a promise');
  views.share('shop', Promise.resolve());
  expect(() => inline('{% render "part" %}')).toThrow(/`shop` is a promise[^]*part\.liquid:1/);
  views.share('shop', '');
});

test("date takes Liquid's formats, in the application's zone", () => {
  const source = '{{ at | date: "%d %H:%M" }}';
  const values = [new Date('2026-03-14T02:30:00Z'), '2026-03-14 02:30', '2026-03-14'];
  expect(values.map((at) => inline(source, { at }))).toEqual(['13 22:30', '13 22:30', '14 00:00']);
});

test.each([
  [`{{ route.path('home') }}`, '{{ first | route_path: second }}'],
  ['{{ config.app.name }}', '{{ first | config: second }}'],
  ['{% extends "part" %}', '{% layout %}'],
  ['{% asign a = 1 %}', 'Did you mean "assign"?'],
  ['{{ a + 1 }}', 'syntax error'],
  ['{% if "admin" in roles %}{% endif %}', 'contains'],
  ['{% liquid unless a is defined\nendunless %}', 'The operators are'],
  ['{{ a | safe }}', '| raw'],
  ['{{ a | route_constructor }}', 'There is no filter'],
])('%s is told how Liquid says it', (source, remedy) => {
  const { message } = failureOf(() => inline(`a\n${source}`));
  expect(message).toContain('page.liquid:2');
  expect(message).toContain(remedy);
});

test('the driver decides between two views of one name, and either language serves the rest', async () => {
  const mixed = makeApp({
    'resources/views/both.njk': 'nunjucks',
    'resources/views/both.liquid': 'liquid',
    'resources/views/old.njk': '{% include "both" %}',
    'resources/views/new.liquid': '{% include "both" %}',
    'resources/views/crossing.liquid': '{% layout "old" %}',
  });
  for (const TEMPLATE_DRIVER of ['nunjucks', 'liquid']) {
    const each = await bootViews(mixed, { TEMPLATE_DRIVER });
    const names = ['both', 'old', 'new', 'both.njk'];
    expect(names.map((name) => each.render(name))).toEqual([TEMPLATE_DRIVER, 'nunjucks', 'liquid', 'nunjucks']);
    expect(() => each.render('crossing')).toThrow(/another language[^]*crossing\.liquid:1[^]*old\.njk/);
    expect(() => each.check()).toThrow('another language');
  }
});

test('a wrong driver stops the boot, and the right ones are listed', async () => {
  expect(await bootErrorsOf(bootApp(root, { env: { TEMPLATE_DRIVER: 'twig', ORM_DRIVER: 'prisma' } }))).toEqual([
    expect.stringMatching(/TEMPLATE_DRIVER[^]*"twig"[^]*nunjucks, liquid/),
    expect.stringMatching(/ORM_DRIVER[^]*"prisma"[^]*knex, objection/),
  ]);
});
