// Random templates, each built together with the text that a reader should then see.
import * as fc from 'fast-check';
import { writeFiles } from '../../support/apps.js';
import { makeViews } from './fixture.js';

/** It has every special character, and entities of its own, which too little escaping would decode. */
const TEXT = `<x a="1" b='2'>&lt;&amp;\\&`;
const ESCAPED = '&lt;x a=&quot;1&quot; b=&#39;2&#39;&gt;&amp;lt;&amp;amp;&#92;&amp;';

/** A part of a template. `T` in what it prints stands for the user's text. */
interface Part {
  source: string;
  prints: string;
}

/** The templates of one case. */
class Files {
  readonly sources = {};
  #count = 0;

  name() {
    return `n${this.#count++}`;
  }

  add(source) {
    const name = this.name();
    this.sources[name] = source;
    return name;
  }
}

type Tag = (body: Part, files: Files) => Part;

/** A tag that puts `source` around its body, `…`. `$` is a new name, and text between « and » is a new template. */
const tag =
  (source: string, prints = (inner) => inner): Tag =>
  (body, files) => {
    const name = files.name();
    const fill = (text) => text.replaceAll('$', name).replace('…', () => body.source);
    const whole = source.replace(/«(.*?)»/g, (_, other) => `"${files.add(fill(other))}"`);
    return { source: fill(whole), prints: prints(body.prints) };
  };

const tagsAsText = (inner) => inner.replaceAll('<', '&lt;').replaceAll('>', '&gt;');
const withoutTags = (inner) => inner.replace(/<\/?b>/g, '');

const NUNJUCKS = [
  tag('<b>…</b>', (inner) => `<b>${inner}</b>`),
  tag('{% set $ %}…{% endset %}{{ $ }}{{ $ | e }}', (inner) => inner + inner),
  tag('{% set $ %}…{% endset %}{{ $ ~ text }}', (inner) => `${inner}T`),
  tag('{% set $ %}…{% endset %}{% set $ = text + $ %}{{ $ | trim }}', (inner) => `T${inner}`),
  tag('{% set $ %}…{% endset %}{{ [$, text] | reverse | join(text) }}', (inner) => `TT${inner}`),
  tag('{% set $ %}…{% endset %}{% for each in [{ html: $ }] %}{{ each.html }}{% endfor %}'),
  tag('{% set $ %}…{% endset %}{{ missing | default($) }}'),
  tag('{% set $ %}…{% endset %}{{ quote(text, $) }}', (inner) => `T:${tagsAsText(inner)}`),
  tag('{% set $ %}…{% endset %}{% include «{{ $ }}» %}'),
  ...['trim', 'lower', 'string', 'e', 'nl2br', 'indent', 'center(1)', 'truncate(1000000)', 'default(text)'].map(
    (filter) => tag(`{% filter ${filter} %}…{% endfilter %}`),
  ),
  tag('{% filter lower %}{% filter upper %}…{% endfilter %}{% endfilter %}'),
  tag('{% filter replace("@", text) %}@…{% endfilter %}', (inner) => `T${inner}`),
  tag('{% filter replace(r/@/g, text) %}…@{% endfilter %}', (inner) => `${inner}T`),
  tag('{% filter striptags %}…{% endfilter %}', withoutTags),
  tag('{% filter quote(text) %}…{% endfilter %}', (inner) => `${tagsAsText(inner)}:T`),
  tag('{% macro $() %}…{% endmacro %}{{ $() }}'),
  tag('{% macro $() %}…{% endmacro %}{{ text ~ ($() | lower) }}', (inner) => `T${inner}`),
  tag('{% macro $(value) %}{{ value }}{% endmacro %}{% set _$ %}…{% endset %}{{ $(value=_$) }}'),
  tag('{% from «{% macro $() %}…{% endmacro %}» import $ with context %}{{ $() }}'),
  tag(
    '{% macro $(value) %}{{ value }}{{ caller() }}{% endmacro %}{% call $(text) %}…{% endcall %}',
    (inner) => `T${inner}`,
  ),
  tag(
    '{% import «{% macro m(value) %}{{ caller(value) | trim }}{% endmacro %}» as $ %}{% call(v) $.m(text) %}{{ v }}…{% endcall %}',
    (inner) => `T${inner}`,
  ),
  tag(
    '{% macro $() %}{{ caller() }}{% endmacro %}{% macro _$() %}{% set v %}…{% endset %}{% call $() %}{{ v }}{% endcall %}{% endmacro %}{{ _$() }}',
  ),
  tag('{% include «…» %}'),
  tag('{% block $ %}…{% endblock %}'),
  tag('{% for i in [1] %}{% if i %}…{% endif %}{% endfor %}'),
  (body, files) => {
    const name = files.name();
    const parent = files.add(`{% block ${name} %}${body.source}{% endblock %}`);
    const child = `{% extends "${parent}" %}{% block ${name} %}{% set v %}{{ super() }}{% endset %}{{ v }}{{ super() | trim }}{% endblock %}`;
    return { source: `{% include "${files.add(child)}" %}`, prints: body.prints + body.prints };
  },
];

const captured = (use, prints?) => tag(`{% capture $ %}…{% endcapture %}${use}`, prints);

const LIQUID = [
  tag('<b>…</b>', (inner) => `<b>${inner}</b>`),
  ...[
    '{{ $ }}',
    '{{ $ | escape }}',
    '{{ $ | newline_to_br }}',
    '{{ $ | strip | raw }}',
    '{{ missing | default: $ }}',
  ].map((use) => captured(use)),
  ...['{% echo $ %}', '{% cycle "$": $ %}', '{% liquid\nassign v = $\necho v %}'].map((use) => captured(use)),
  ...[
    'strip',
    'upcase | downcase',
    'truncate: 1000000',
    'default: text',
    'split: ";" | join: ";"',
    'strip | escape',
  ].map((filter) => captured(`{{ $ | ${filter} }}`, tagsAsText)),
  captured('{{ $ | append: text }}', (inner) => `${tagsAsText(inner)}T`),
  captured('{{ text | append: $ | prepend: text }}', (inner) => `TT${tagsAsText(inner)}`),
  captured('{{ $ | prepend: "@" | replace: "@", text }}', (inner) => `T${tagsAsText(inner)}`),
  captured(
    '{% assign $ = $ | append: "@" | append: text | split: "@" %}{% for v in $ %}{{ v }}{% endfor %}',
    (inner) => `${tagsAsText(inner)}T`,
  ),
  captured('{{ $ | strip_html }}', withoutTags),
  captured('{{ $ | quote: text }}', (inner) => `${tagsAsText(inner)}:T`),
  captured('{% render «{{ v }}», v: $ %}'),
  captured('{% render «{{ v }}» with $ as v %}'),
  captured('{% include «{{ $ }}» %}'),
  tag('{% include «…» %}'),
  tag('{% render «…», text: text %}'),
  tag('{% block $ %}…{% endblock %}'),
  tag('{% for i in (1..1) %}{% if i %}…{% endif %}{% endfor %}'),
  (body, files) => {
    const name = files.name();
    const parent = files.add(`{% block ${name} %}${body.source}{% endblock %}`);
    const child = `{% layout "${parent}" %}{% block ${name} %}{{ block.super }}{% echo block.super %}{% endblock %}`;
    return { source: `{% include "${files.add(child)}" %}`, prints: body.prints + body.prints };
  },
];

/** A sequence of tags, each with a sequence inside it. The innermost are empty, and stand for the user's text. */
function sequences(tags, depth) {
  if (depth === 0) return fc.constant([]);
  return fc.array(fc.tuple(fc.nat(tags.length - 1), sequences(tags, depth - 1)), { maxLength: 3 });
}

function build(sequence, tags, files): Part {
  if (sequence.length === 0) return { source: '{{ text }}', prints: 'T' };
  const parts = sequence.map(([index, inner]) => tags[index](build(inner, tags, files), files));
  return { source: parts.map(({ source }) => source).join(''), prints: parts.map(({ prints }) => prints).join('') };
}

test.each([
  ['njk', NUNJUCKS],
  ['liquid', LIQUID],
])("in any nesting of tags in a .%s template, a user's text is escaped exactly once", async (extension, tags) => {
  const { root, views } = await makeViews();
  const quote = (first, second) => `${first}:${second}`;
  views.share('quote', quote);
  views.filter('quote', quote);
  await fc.assert(
    fc.property(sequences(tags, 3), (sequence) => {
      const files = new Files();
      const { source, prints } = build(sequence, tags, files);
      const page = files.add(source);
      for (const [name, text] of Object.entries(files.sources))
        writeFiles(root, { [`resources/views/${name}.${extension}`]: text });
      const html = views.render(`${page}.${extension}`, { text: TEXT });
      expect({ ...files.sources, html: html.replaceAll(ESCAPED, 'T') }).toEqual({ ...files.sources, html: prints });
    }),
    { seed: 1, numRuns: 250, examples: tags.map((_, index) => [[[index, []]]]) },
  );
});
