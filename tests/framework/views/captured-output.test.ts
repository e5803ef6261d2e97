import nunjucks from 'nunjucks';
import { writeFiles } from '../../support/apps.js';
import { makeViews } from './fixture.js';

const DATA = {
  text: 'a<b',
  kind: (value) => JSON.stringify([typeof value, typeof value?.q, typeof value?.[0]]),
  table: { '<i>a&lt;b</i>': 'found' },
};
const SET = '{% set b %}<i>{{ text }}</i>{% endset %}{% macro m() %}<i>{{ text }}</i>{% endmacro %}';
let root, views, inline;

beforeAll(async () => {
  ({ root, views, inline } = await makeViews());
  views.filter('shout', (text) => String(text).toUpperCase());
});

describe('in nunjucks', () => {
  test.each([
    ['{{ b }}', '<i>a&lt;b</i>'],
    ['{{ b | upper }}{% filter upper %}&nbsp;{% endfilter %}', '<I>A&lt;B</I>&nbsp;'],
    ['{{ b | replace("t", "T") | replace(";", ",") }}', '<i>a&lt;b</i>'],
    ['{{ m() | replace(r/a/, "$&$`" ~ text) }}', '<i>a$&#96;a&lt;b&lt;b</i>'],
    ['{{ b | truncate(5, true) }}', '<i>a&lt;...'],
    ['{{ b | truncate(8, true, "&") }}', '<i>a&lt;b&amp;'],
    ['{{ (b ~ text) | forceescape }}', '&lt;i&gt;a&amp;lt;b&lt;/i&gt;a&amp;lt;b'],
    ['{{ b | shout }} {{ b.toUpperCase() }}', '&lt;I&gt;A&lt;B&lt;/I&gt; &lt;I&gt;A&lt;B&lt;/I&gt;'],
    ['{% filter reverse %}{{ text }}{% endfilter %}', 'b&lt;a'],
    ['{% filter urlencode %}{{ text }}{% endfilter %} {{ b | urlencode }}', 'a%3Cb %3Ci%3Ea%26lt%3Bb%3C%2Fi%3E'],
    ['{% set c %}{{ text }},c{% endset %}{% for each in c.split(",") %}{{ each }};{% endfor %}', 'a&lt;b;c;'],
    ['{% set list = [] %}{% set _ = list.push(b) %}{{ list[0] }}{{ list | join }}', '<i>a&lt;b</i><i>a&lt;b</i>'],
    ['{% set c %}{{ text | json }}{% endset %}<p title="{{ c }}">', '<p title="&quot;a\\u003cb&quot;">'],
    ['<p title="{{ "a" | json | trim }}{{ "f" ~ ("a" | json) }}">', '<p title="&quot;a&quot;f&quot;a&quot;">'],
    ['{{ [b, text] }}', '<i>a&lt;b</i>,a&lt;b'],
    ['{{ cycler(b).next() }}{% set j = joiner(b) %}{{ j() }}{{ j() }}', '<i>a&lt;b</i><i>a&lt;b</i>'],
    ['{{ [b, text].join() }}|{{ [text, text].join(m()) }}', '<i>a&lt;b</i>,a&lt;b|a&lt;b<i>a&lt;b</i>a&lt;b'],
    [
      '{% set c %}{{ text }}{% endset %}{{ c | list | join("-") }}{% for each in c %} {{ each }}{% endfor %}',
      'a-&lt;-b a &lt; b',
    ],
    ['{{ text | replace("<", "<mark>" | safe ~ "<" ~ "</mark>" | safe) }}', 'a<mark>&lt;</mark>b'],
    ['{{ m() | replace("a", text) | safe }}', '<i>a&lt;b&lt;b</i>'],
    ['{% set c %}\ue000{{ text }}{% endset %}{{ c | replace("a", "\ue001") }}', '\ue000\ue001&lt;b'],
  ])('%s is %s', (source, html) => {
    expect(inline(SET + source, DATA)).toBe(html);
  });

  test.each([
    '{{ b | safe }}{{ (b ~ "<hr>") | safe }}{{ (m() + "<hr>") | safe }}{{ [b, b] | join("<hr>") | safe }}',
    '{{ b | batch(2) | length }}{{ b | slice(2) | first | safe }}',
    '{{ b | list | join | safe }}{{ [b, m(), none].join("<hr>") | safe }}',
    '{{ b | replace("a", "<hr>") | trim | safe }}{{ m() | replace(r/a/, "<hr>") | safe }}',
    '{% set c %}<i>{{ text }}</i>{% endset %}{{ b == c }}{{ b === c }}{{ b != c }}{{ b in [c] }}{{ b is sameas(c) }}',
    '{{ "a" in b }}{{ b in table }}{{ table[b] }}{{ b is string }}{{ b | length }}{{ b.length }}{{ b[1] }}',
    '{% switch b %}{% case "<i>a&lt;b</i>" %}yes{% endswitch %}',
    '{% set c %}{% endset %}{{ 1 if c else 0 }}{{ c | default("none", true) }}{{ 1 if (c ~ c) | trim else 0 }}',
    '{{ kind(b) }}{{ kind(q=b) }}{{ kind({ q: b }) }}{{ kind([b]) }}',
    '{{ 1 ~ 2 + 3 }} {{ 0.1 + 0.2 - 0.3 }} {{ 5 - 1 ~ 2 }} {{ 7 - 2 - 1 + 3 * 2 }} {{ missing ~ none }} {{ [1] + 2 }}',
  ])('captured output is a string, as in plain nunjucks: %s', (source) => {
    expect(inline(SET + source, DATA)).toBe(new nunjucks.Environment([]).renderString(SET + source, DATA));
  });

  test('a result that does not come from the captured argument is escaped in full', () => {
    const old = (_name, _fallback) => 'typed &lt;';
    expect(inline(`${SET}{{ old("body", b) }}`, { ...DATA, old })).toBe('typed &amp;lt;');
  });

  test('plain text stays as it is', () => {
    const source = '<a b="{{ m() ~ text }}{{ m() | shout }}{{ m() | truncate(3, true) }}{{ b }}">';
    writeFiles(root, { 'resources/views/plain.njk': SET + source });
    expect(views.renderText('plain', { text: '"&lt;' })).toBe(
      '<a b="<i>"&lt;</i>"&lt;<I>"&LT;</I><i>...<i>"&lt;</i>">',
    );
  });
});

describe('in Liquid', () => {
  test.each([
    ['{{ b | truncate: 5, "" }}', '&lt;i&gt;a&lt;'],
    ['{{ b | shout }}', '&lt;I&gt;A&lt;B&lt;/I&gt;'],
    ['{{ b | append: "<hr>" | raw }}', '<i>a&lt;b</i><hr>'],
    ['{% echo text | raw %}{% cycle "a": b, text %}{% cycle "a": b, text %}', 'a<b<i>a&lt;b</i>a&lt;b'],
    ['{{ text | escape | url_encode }} {{ b | url_encode }}', 'a%3Cb %3Ci%3Ea%26lt%3Bb%3C%2Fi%3E'],
    ['{% capture c %}{{ text }},{{ text }}{% endcapture %}{{ c | split: "," | uniq | join }}', 'a&lt;b'],
    ['{% capture c %}{{ "%3Cb" }}&{% endcapture %}{{ c | url_decode }}', '&lt;b&amp;'],
    ['{% assign c = b | strip %}{% if c == b %}{{ table[c] }}{% endif %}', 'found'],
  ])('%s is %s', (source, html) => {
    writeFiles(root, { 'resources/views/other.liquid': `{% capture b %}<i>{{ text }}</i>{% endcapture %}${source}` });
    expect(views.render('other', DATA)).toBe(html);
  });
});
