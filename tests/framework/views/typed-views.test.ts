import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { makeTypedApp, viewFiles } from './typed-app.js';

const DECLARATIONS = `
import { Route, view, type Application } from 'phenomine';
import { defineMessage } from 'phenomine/mail';
interface User { id: number; name: string }
interface Product { id: number; name: string; stock: number }
interface Renamed { id: number; name: string; quantity: number }
interface Ticket { subject: string }
type Json = string | number | null | Json[] | { [key: string]: Json };
declare class Model { readonly id: number; get label(): string; isOpen(): boolean }
declare class Secretive { private stock: number; protected name: string; id: number }
declare const head: { to: string; subject: string };
declare const user: User, product: Product, renamed: Renamed, ticket: Ticket, app: Application, text: string;
declare function a<T>(): T;`;

const SHARED = {
  layout: '{{ site.name }}{% block side %}{{ menu.title }}{% endblock %}{% block content %}{% endblock %}',
  list: '{% for p in products %}{% block row %}{% endblock %}{% endfor %}',
  titled: '{% set heading = "x" %}{% block content %}{% endblock %}{{ title }}',
  row: '{{ p.stock }}',
  rows: '{% for p in list %}{{ p.stock }}{% endfor %}',
  parts: `{% macro stock(p) %}{{ p.stock }}{% endmacro %}
    {% macro grid(list) %}{% for p in list %}{{ stock(p) }}{% endfor %}{% endmacro %}
    {% macro each(list) %}{% for p in list %}{{ caller(p) }}{% endfor %}{% endmacro %}
    {% macro card(p, full=true) %}{% if full %}{{ p.stock }}{% endif %}{% endmacro %}
    {% macro box() %}{{ caller() }}{% endmacro %}
    {% macro own() %}{{ product.stock }}{% endmacro %}`,
  mixed: '{{ user.nickname }}{{ meta.a }}{{ filters.b }}{% for p in list %}{{ p.stock }}{% endfor %}',
  'tickets/show': '{{ ticket.subject }} {{ ticket.author.name }}',
};

/** Each template reads `stock`. Its data compiles with `product` in place of `$`, and not with `renamed`. */
const READS_STOCK = [
  ['{{ product.stock }}', '{ product: $ }'],
  ['{{ product["stock"] | round }}', '{ product: a<typeof $ | null>() }'],
  ['{% for p in page.data %}{{ p.stock }}{% endfor %}', '{ page: { data: [$] } }'],
  ['{% for p in list %}{{ p.stock }}{% endfor %}{{ list.length }}', '{ list: [$] }'],
  ['{% for p in list | sort(false, false, "id") %}{{ p.stock }}{% endfor %}', '{ list: [$] as const }'],
  ['{{ list | join(", ", "stock") }}', '{ list: [$] }'],
  ['{{ list | sum("stock") }}', '{ list: [$] }'],
  ['{% for p in list | sort(attribute="stock") %}{% endfor %}', '{ list: [$] }'],
  ['{% for stock, some in list | groupby("stock") %}{% endfor %}', '{ list: [$] }'],
  ['{% if list | length %}{{ (list | first).stock }}{% endif %}', '{ list: [$] }'],
  ['{{ list[0].stock }}', '{ list: [$] }'],
  ['{% for p in list or [] %}{{ p.stock }}{% endfor %}', '{ list: [$] }'],
  ['{% if list | length %}{% for p in list %}{{ p.stock }}{% endfor %}{% endif %}', '{ list: [$] }'],
  ['{% if list.length > 0 %}{% for p in list %}{{ p.stock }}{% endfor %}{% endif %}', '{ list: [$] }'],
  ['{% if not list.length %}{% else %}{% for p in list %}{{ p.stock }}{% endfor %}{% endif %}', '{ list: [$] }'],
  ['{% if list.length == 0 %}{% else %}{% for p in list %}{{ p.stock }}{% endfor %}{% endif %}', '{ list: [$] }'],
  ['{% if product.stock > 0 %}x{% endif %}', '{ product: $ }'],
  ['{% if product.id > 0 %}{{ product.stock }}{% endif %}', '{ product: $ }'],
  ['{% if product %}{{ product.stock }}{% endif %}', '{ product: $ }'],
  ['{% if not product %}x{% else %}{{ product.stock }}{% endif %}', '{ product: $ }'],
  ['{% if product is defined and product.stock == 1 %}x{% endif %}', '{ product: $ }'],
  ['{{ product.stock if product != none }}', '{ product: $ }'],
  ['{% if line.product %}{{ line.product.stock }}{% endif %}', '{ line: { product: $ } }'],
  ['{% if wide %}{{ product.stock }}{% else %}{{ product.stock }}{% endif %}', '{ product: $ }'],
  ['{% set p = line.product %}{{ p.stock }}', '{ line: { product: $ } }'],
  ['{% set p = product | default(none) %}{{ p.stock }}', '{ product: $ }'],
  ['{% set html %}{{ product.stock }}{% endset %}', '{ product: $ }'],
  ['{% switch product.stock %}{% case 1 %}x{% endswitch %}', '{ product: $ }'],
  ['{% for p in list %}{% include "row" %}{% endfor %}', '{ list: [$] }'],
  ['{% from "parts" import grid as g %}{{ g(list) }}', '{ list: [$] }'],
  ['{% import "parts" as parts %}{{ parts.stock(p=product) }}', '{ product: $ }'],
  ['{% from "parts" import card %}{{ card(product) }}', '{ product: $ }'],
  ['{% from "parts" import own with context %}{{ own() }}', '{ product: $ }'],
  ['{% from "parts" import box %}{% call box() %}{{ product.stock }}{% endcall %}', '{ product: $ }'],
  ['{% from "parts" import each %}{% call(p) each(list) %}{{ p.stock }}{% endcall %}', '{ list: [$] }'],
  ['{% extends "list" %}{% block row %}{{ p.stock }}{% endblock %}', '{ products: [$] }'],
  ['{{ product.stock }}{{ product.meta.size }}', '{ product: a<typeof $ & { meta: unknown }>(), extra: 1 }'],
];

const ACCEPTED = [
  ['{{ user.nickname }}', '{ user: a<{ nickname?: string }>() }'],
  ['{{ title }}', 'a<{ title?: string }>()'],
  ['{{ user.name }}', '{ user: null }'],
  ['{{ t.author.name }}', '{ t: a<{ author: User | null }>() }'],
  ['{% for x in feed %}{{ x.stock }}{{ x.subject }}{% endfor %}', '{ feed: [product, ticket] }'],
  ['{% if x.kind == "p" %}{{ x.stock }}{% else %}{{ x.subject }}{% endif %}', '{ x: { ...ticket, kind: "t" } }'],
  ['{{ name.length }}{{ name.trim() }}{{ list.length }}{{ list[0].id }}', '{ name: text, list: [user] }'],
  ['{{ counts.open }}', '{ counts: a<Record<string, number>>() }'],
  ['{{ one.a }}{{ two }}', 'a<Record<string, unknown>>()'],
  ['{{ one.a }}', 'a<object>()'],
  ['{{ one.a }}', 'JSON.parse(text)'],
  ['{{ a.b.c }}{{ b.c.d }}{{ c.d.e }}{{ d.e }}', '{ a: a<unknown>(), b: JSON.parse(text), c: a<Json>(), d: {} }'],
  ['{% for x in meta.list %}{{ x.id }}{% endfor %}', '{ meta: a<unknown>() }'],
  ['{% for k, v in map %}{{ k }}{{ v.name }}{% endfor %}{{ map.size }}', '{ map: new Map([[1, user]]) }'],
  ['{% for k, v in byId %}{{ v.name }}{% endfor %}', '{ byId: { a: user } }'],
  ['{% for x in list %}{{ x.name }}{{ loop.index }}{{ unit }}{% endfor %}', '{ list: [] }'],
  ['{% for x in list %}{{ x.name }}{% endfor %}', '{ list: a<readonly (User | null)[]>() }'],
  ['{{ m.id }}{{ m.label }}{{ m.isOpen() }}{{ m.toString() }}', '{ m: new Model() }'],
  ['{{ day.getFullYear() }}{{ format(1) }}{{ format.name }}', '{ day: new Date(), format: (n: number) => n }'],
  ['{{ p.stock }}{{ p.name }}', '{ p: new Secretive() }'],
  [
    '{{ byId[0].name }}{{ pair[0].name }}{{ (name | first).length }}',
    '{ byId: { 0: user }, pair: [user, ticket] as const, name: text }',
  ],
  ['{{ list | sort(attribute="author.name") | join(",", key) }}{{ list[0].x or 1 }}', '{ list: [user], key: text }'],
  ['{{ filters.status }}{{ user.nickname }}', '{ filters: {}, user: a<{ nickname?: string }>() }'],
  ['{% include partial %}', '{ partial: text, extra: 1 }'],
  ['{% include "nowhere" ignore missing %}', '{}'],
  ['{% extends parent %}{% block content %}{{ heading }}{% endblock %}', '{ parent: "titled" }'],
  ['{% extends "layout" %}{% block side %}{% endblock %}', '{ site: user }'],
  ['{% extends "titled" %}{% set title = "x" %}{% block content %}{{ heading }}{% endblock %}', '{}'],
  ['{% if full %}{{ ticket.author.name }}{% endif %}', '{ ticket, full: false }'],
  ['{{ full and ticket.author.name }}{{ ticket.x if full }}{{ not full or other }}', '{ ticket }'],
  ['{% if product %}{{ product.stock }}{% endif %}', '{}'],
  ['{% if product %}{{ product.stock }}{% endif %}', '{ product: false }'],
  ['{{ a | default(1) }}{{ b or 1 }}{{ c is defined }}{{ d == undefined }}{{ user.age or 1 }}', '{ user }'],
  ['{% if long %}{% set p = other %}{% endif %}{{ p.stock }}', '{ long: true, p: user, other: product }'],
  ['{% set p = user %}{% for x in list %}{% set p = x %}{% endfor %}{{ p.stock }}', '{ user, list: [product] }'],
  ['{% from "parts" import card %}{{ card(user, full=false) }}', '{ user }'],
  ['{% macro m(n) %}{% for c in n.kids %}{{ m(c) }}{% endfor %}{% endmacro %}{{ m(n) }}', '{ n: { kids: [] } }'],
  ['{{ shop }}{{ config("app.name") }}{{ errors.name }}{{ range(2) }}{{ { key: 1 } | json }}{{ 1 is odd }}', '{}'],
];

const REFUSED = [
  ['{{ title }}', '{}'],
  ['{% extends "layout" %}', '{ site: user }'],
  ['{% extends "layout" %}{% block side %}{{ super() }}{% endblock %}', '{ site: user }'],
  ['{{ product.name }}', '{ product: Promise.resolve(product) }'],
  ['{{ m.isClosed() }}', '{ m: new Model() }'],
];

const ACCEPTED_CALLS = [
  'view("rows", { list: new Set([product]) })',
  'view("rows", { list: [product].values() })',
  '<T extends Product>(list: T[]) => view("rows", { list })',
  'view(text)',
  'view(text, { anything: 1 })',
  'view(`tickets/${text}`, { ticket })',
  '<N extends string>(name: N) => view(name, { anything: 1 })',
  '<N extends "row" | "parts">(name: N) => [view(name, { p: product }), Route.view("/", name)]',
  'view(JSON.parse(text), { anything: 1 })',
  'view(a<string & { brand: 1 }>(), { anything: 1 })',
  '() => { enum Pages { Row = "row" } return view(Pages.Row, { p: product }); }',
  'view("row.njk", { p: product })',
  'view("parts")',
  'view(text ? "row" : "parts", { p: product })',
  'view("blog::post", { post: ticket })',
  'view("drop", { anything: 1 })',
  '<T extends Product>(p: T) => view("row", { p, extra: 1 })',
  '<T extends { p: Product }>(data: T) => view("row", data)',
  '<T extends object>(data: T) => view(text, data)',
  'view(text ? "row" : "tickets/show", { p: product, ticket: { ...ticket, author: user } })',
  'view satisfies (name: string, data?: object) => unknown',
  'class extends Model { stock = 1; show() { return view("row", { p: this }); } }',
  '["parts"].map((name) => view(name))',
  '() => Route.view("/{p}", "row")',
  'defineMessage({ ...head, view: "row", textView: "rows", data: { p: product, list: [product], extra: 1 } })',
  'defineMessage({ ...head, view: "parts" })',
  'defineMessage({ ...head, view: text, data: { anything: 1 } })',
  'defineMessage({ ...head, text })',
  'defineMessage({ ...head, view: text ? "row" : undefined, text, data: { p: product } })',
];

const REFUSED_CALLS = [
  'view("tickets/shwo", { ticket })',
  'view("tickets/show", { tiket: ticket })',
  'view("tickets/show", { ticket })',
  'view("row", { p: renamed })',
  'view("row")',
  'view(text ? "row" : "rwo", { p: product })',
  'view("rows", { list: new Set([renamed]) })',
  'view("blog::post", { post: user })',
  'view("dorp")',
  'app.views.render("row", { p: renamed })',
  '() => Route.view("/", "rwo")',
  'defineMessage({ ...head, view: "rwo" })',
  'defineMessage({ ...head, view: "row" })',
  'defineMessage({ ...head, view: "row", data: { p: renamed } })',
  'defineMessage({ ...head, view: "row", textView: "rows", data: { p: product, list: [renamed] } })',
  '() => Route.view("/", "row", { p: renamed })',
];

/** Each call lacks only `stock`, though its data is not assignable to what the view reads in other ways too. */
const MIXED_CALLS = [
  'view("mixed", { user: a<{ nickname?: string }>(), meta: a<unknown>(), filters: {}, list: [renamed] })',
  'view("mixed", { user: a<{ nickname?: string }>(), meta: 1, filters: {}, list: new Set([renamed]), extra: 1 })',
  'view("mixed", a<{ user: { nickname?: string }; meta: unknown; filters?: {}; list: Renamed[] | null }>())',
];

const templates = [...new Set([...READS_STOCK, ...ACCEPTED, ...REFUSED].map(([template]) => template))];
const callOf = (template, data) => `view("case${templates.indexOf(template)}", ${data})`;
const calls = [
  ...READS_STOCK.flatMap(([template, data]) =>
    ['product', 'renamed'].map((v) => callOf(template, data.replace('$', v))),
  ),
  ...[...ACCEPTED, ...REFUSED].map(([template, data]) => callOf(template, data)),
  ...ACCEPTED_CALLS,
  ...REFUSED_CALLS,
  ...MIXED_CALLS,
];
const FILES = {
  ...viewFiles({ ...SHARED, ...Object.fromEntries(templates.map((text, index) => [`case${index}`, text])) }),
  'resources/views/drop.liquid': '{{ title }}',
  'modules/blog/module.ts': 'export default {};',
  'modules/blog/views/post.njk': '{{ post.subject }}',
  'app/calls.ts': `${calls.map((call) => `void (${call});`).join('\n')}${DECLARATIONS}`,
};
const PROVIDER = "class { boot(app: import('phenomine').Application) { app.views.share('shop', 'x'); } }";

describe('with the defaults of 0.2', () => {
  let findings;
  const errorOf = (call) => findings.find(({ line }) => line === calls.indexOf(call) + 1)?.message;

  beforeAll(async () => {
    const config = `export default { defaults: '0.2', providers: [${PROVIDER}] };`;
    const root = makeTypedApp({ ...FILES, 'phenomine.config.ts': config });
    findings = JSON.parse((await command(root, 'check --json')).stdout);
  });

  test('the only errors are at the calls', () => {
    expect(findings.filter(({ file, line }) => file !== 'app/calls.ts' || line > calls.length)).toEqual([]);
  });

  test.each(READS_STOCK)('a renamed column fails at the call of %s', (template, data) => {
    expect(errorOf(callOf(template, data.replace('$', 'product')))).toBeUndefined();
    expect(errorOf(callOf(template, data.replace('$', 'renamed')))).toContain("Property 'stock' is missing");
  });

  test.each(ACCEPTED)('%s accepts %s', (template, data) => {
    expect(errorOf(callOf(template, data))).toBeUndefined();
  });

  test.each(REFUSED)('%s refuses %s', (template, data) => {
    expect(errorOf(callOf(template, data))).toMatch(/is missing/);
  });

  test.each(ACCEPTED_CALLS)('%s compiles', (call) => {
    expect(errorOf(call)).toBeUndefined();
  });

  test.each(REFUSED_CALLS)('%s does not compile', (call) => {
    expect(errorOf(call)).toBeDefined();
  });

  test.each(MIXED_CALLS)('%s gets one error, about what it lacks', (call) => {
    const errors = findings.filter(({ line }) => line === calls.indexOf(call) + 1);
    expect(errors.map(({ message }) => message)).toEqual([expect.stringContaining("Property 'stock' is missing")]);
  });

  test('a wrong name, a missing variable and a missing relation each get one line that names the mistake', () => {
    const messages = REFUSED_CALLS.slice(0, 3).map(errorOf);
    expect(messages).toEqual([
      expect.stringMatching(/^Argument of type '"tickets\/shwo"' is not assignable.{0,100}$/),
      expect.stringMatching(/^Property 'ticket' is missing in type '{ tiket: Ticket; }'.{0,200}$/),
      expect.stringMatching(/^Property 'author' is missing in type 'Ticket'.{0,120}$/),
    ]);
  });
});

test('without the defaults of 0.2, every call compiles', async () => {
  const root = makeTypedApp({
    ...FILES,
    'phenomine.config.ts': 'export default {};',
    '.phenomine/views.d.ts': 'stale',
  });

  expect(await command(root, 'check --json')).toMatchObject({ status: 0, stdout: '[]\n' });
  expect(existsSync(join(root, '.phenomine/views.d.ts'))).toBe(false);
});

test('route:types names each file that it writes', async () => {
  const { stdout } = await command(makeTypedApp(viewFiles({ page: '' })), 'route:types');

  expect(stdout).toMatch(/^Wrote \S*routes\.d\.ts\nWrote \S*views\.d\.ts\n$/);
});

test("route:types follows an edit to a view's layout", async () => {
  const root = makeTypedApp(viewFiles({ page: '{% extends "layout" %}', layout: '{{ before }}' }));
  const types = async () => {
    await command(root, 'route:types');
    return readFileSync(join(root, '.phenomine/views.d.ts'), 'utf8');
  };

  expect(await types()).toContain('"page": { before: unknown };');
  expect(await types()).toContain('"page": { before: unknown };');
  writeFiles(root, viewFiles({ layout: '{{ after }}' }));
  expect(await types()).toContain('"page": { after: unknown };');
});
