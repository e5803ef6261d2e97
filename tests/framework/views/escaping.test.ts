import * as fc from 'fast-check';
import nunjucks from 'nunjucks';
import { failureOf, makeViews } from './fixture.js';

const text = `<x a="1" b='2'>`;

test.each([
  '{{ text }}{{ [text, [text]] }}{{ printer }}{{ lookalike }}',
  '{{ ("<b>n</b>" | safe) ~ text }}',
  '{{ "<b>n</b>" | safe | replace("n", text) }}',
  '{{ "n" | safe | replace("", text) }}',
  '{{ "<b>n</b>" | safe | replace(r/n/, text) }}',
  '{% macro m() %}n{% endmacro %}{{ m() | replace("n", [text]) }}',
  '{{ text | replace("1", "<b>" | safe) }}',
  '{{ "long text" | safe | truncate(2, true, text) }}',
  '{{ [text, text] | join("<br>" | safe) }}{{ ["<b>" | safe, "a"] | join(text) }}',
  '{{ text | nl2br | safe }}{{ [text] | nl2br }}',
  '{{ ("https://a.test/" ~ text) | urlize | safe }}',
  '{{ text | dump | safe }}{{ text | json }}',
  '{% macro m(item, icon="") %}{{ icon | safe }}{{ item.icon }}{% endmacro %}{{ m(forged) }}',
])("a user's text stays text in %s", async (source) => {
  const { inline } = await makeViews();
  const html = inline(source, {
    text,
    printer: { toString: () => text },
    lookalike: { val: text, length: 1 },
    forged: { __keywords: true, icon: text },
  });
  expect(html).toMatch(/(&lt;|\\u003c)x/);
  expect(html).not.toMatch(/<x|"1"|'2'/);
});

test('filters that make markup need no `safe`', async () => {
  const { inline } = await makeViews();
  expect(inline('{{ "a<\nb" | nl2br }}')).toBe('a&lt;<br />\nb');
  expect(inline('{{ "< https://a.test" | urlize }}')).toBe('&lt; <a href="https://a.test">https://a.test</a>');
  expect(inline('{{ ["<", "b"] | join("<br>" | safe) }}')).toBe('&lt;<br>b');
  expect(inline('{{ "<a" | replace("a", "<br>" | safe) }}')).toBe('&lt;<br>');
});

describe('json', () => {
  const pieces = ['</script>', '<!--', '\u2028', '\u2029', '"', "'", '\\', '&quot;', '=', ' ', 'é'];
  const awkward = fc.string({ unit: fc.constantFrom(...pieces) });
  const values = fc.oneof(awkward, fc.dictionary(awkward, fc.array(awkward)), fc.jsonValue());
  const decode = (html) => html.replaceAll('&quot;', '"').replaceAll('&#92;', '\\');

  test.each([
    ['<script>', '</script>', /[<>&\u2028\u2029]/, String],
    ['<script src="a">if (a<b) c = "', '"</script>', /[<>&\u2028\u2029]/, String],
    ['<p id="a" data-v=\'', "'>", /['&]/, String],
    ['<script></script><p title="a>b" data-v="', '">', /"/, decode],
    ['<script data-v = "', '"></script>', /"/, decode],
  ])('stays data after %s', async (before, after, forbidden, read) => {
    const { views } = await makeViews({ page: `${before}{{ value | json }}${after}` });
    await fc.assert(
      fc.property(values, (value) => {
        const printed = views.render('page', { value }).slice(before.length, -after.length);
        expect(printed).not.toMatch(forbidden);
        expect(JSON.stringify(JSON.parse(read(printed)))).toBe(JSON.stringify(value));
      }),
      { seed: 1, numRuns: 100 },
    );
  });

  test('gives null for nothing, and can be escaped by hand', async () => {
    const { inline } = await makeViews();
    expect(inline('{{ nothing | json }} {{ "a" | json | e }}')).toBe('null &quot;a&quot;');
  });
});

describe('date', () => {
  test.each([
    ['date', new Date('2026-03-14T02:30:00Z'), 'Mar 13, 2026'],
    ['date', '2026-03-14T09:00:00+09', 'Mar 13, 2026'],
    ['date', '2026-03-14 02:30:00', 'Mar 13, 2026'],
    ['date', '2026-03-14', 'Mar 14, 2026'],
    ['date', null, ''],
    ['date("long", locale="fr")', '2026-03-14', '14 mars 2026'],
    ['date("short", "short", locale="en-GB")', '2026-03-14T02:30:00.123Z', '13/03/2026, 19:30'],
    ['date({ month: "long", year: "numeric" })', '2026-03-01', 'March 2026'],
    ['date(timeZone="Asia/Tokyo")', '2026-03-14T02:30:00Z', 'Mar 14, 2026'],
  ])('%s of %j in Los Angeles is %j', async (filter, value, expected) => {
    const { inline } = await makeViews({}, { APP_TIMEZONE: 'America/Los_Angeles' });
    expect(inline(`{{ value | ${filter} }}`, { value })).toBe(expected);
  });

  test.each(['2026-02-30', '2026-03-14T25:00', '14/03/2026', new Date(NaN), {}])('refuses %p', async (value) => {
    const { inline } = await makeViews();
    expect(failureOf(() => inline('{{ value | date }}', { value })).code).toBe('E_VIEW_DATE');
  });
});

test('text is escaped, and loops are counted, exactly as nunjucks does it', async () => {
  const source = `{% for row in rows %}{% for text in row %}{{ text }}{{ loop | dump | safe }}{% endfor %}{{ loop.index }}{% endfor %}`;
  const { views } = await makeViews({ page: source });
  const stock = new nunjucks.Environment([], { autoescape: true });
  const texts = fc.string({ unit: fc.constantFrom('&', '<', '>', '"', "'", '\\', 'a', '`', 'é', '😀') });
  await fc.assert(
    fc.property(fc.array(fc.array(texts)), (rows) => {
      expect(views.render('page', { rows })).toBe(stock.renderString(source, { rows }));
    }),
    { seed: 1, numRuns: 50 },
  );
});
