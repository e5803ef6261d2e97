// An HTML parser says which attributes a page has. A user's text must never add one.
import { Parser } from 'htmlparser2';
import { writeFiles } from '../../support/apps.js';
import { makeViews } from './fixture.js';

const text = 'x onclick=go() http://example.test/onclick=go()// y';
let root, views;

beforeAll(async () => {
  ({ root, views } = await makeViews());
});

function render(extension, source, data = {}) {
  writeFiles(root, { [`resources/views/page.${extension}`]: source });
  return views.render(`page.${extension}`, { text, ...data });
}

function tagsOf(html) {
  const tags = [];
  new Parser({ onopentag: (name, attributes) => tags.push([name, attributes]) }).end(html);
  return tags;
}

describe.each(['"', "'"])('in an attribute between %s', (quote) => {
  const said = `Don't say "${text}"`;
  const SAID = `Don't say "{{ text }}"`;
  const attribute = (value) => `<p title=${quote}${value}${quote}>`;

  test.each([
    'b',
    'b | e',
    'b | nl2br',
    'b | trim',
    'b ~ ""',
    'm()',
    'pass(b)',
    '[b, pass("")] | join',
    '[b].join()',
    'cycler(b).next()',
  ])("nunjucks' %s is all of the value", (expression) => {
    const markup = `{% set b %}${SAID}{% endset %}{% macro m() %}${SAID}{% endmacro %}{% macro pass(v) %}{{ v }}{% endmacro %}`;
    expect(tagsOf(render('njk', markup + attribute(`{{ ${expression} }}`)))).toEqual([['p', { title: said }]]);
  });

  test.each(['{{ b }}', '{{ b | escape }}', '{{ b | newline_to_br }}', '{% echo b %}', '{% cycle b %}'])(
    "Liquid's %s is all of the value",
    (output) => {
      const html = render('liquid', `{% capture b %}${SAID}{% endcapture %}${attribute(output)}`);
      expect(tagsOf(html)).toEqual([['p', { title: said }]]);
    },
  );

  test('JSON stays whole, even if it is marked safe', () => {
    const [[, { title }]] = tagsOf(render('njk', attribute('{{ { said: said } | json | safe }}'), { said }));
    expect(JSON.parse(title)).toEqual({ said });
  });

  test.each([
    ['njk', 'safe'],
    ['liquid', 'raw'],
  ])('in .%s, %s may still end the value', (extension, filter) => {
    const html = render(extension, attribute(`{{ more | ${filter} }}`), { more: `a${quote} id=${quote}b` });
    expect(tagsOf(html)).toEqual([['p', { title: 'a', id: 'b' }]]);
  });
});

test('an attribute may open in each branch of an if', () => {
  const markup = '{% set b %}"{{ text }}"{% endset %}{% macro m() %}<hr id="a">{% endmacro %}';
  const opening = '{% if a %}<p id="{% elif b %}<p title="{% elif c %}<p dir="{% else %}<p lang="{% endif %}';
  expect(tagsOf(render('njk', `${markup}${opening}{{ b }}"><a href="?q=">{{ m() }}`))).toEqual([
    ['p', { title: `"${text}"` }],
    ['a', { href: '?q=' }],
    ['hr', { id: 'a' }],
  ]);
});

describe('a filter on markup leaves its tags whole', () => {
  const PAGE = `<p data-if="a > b" title="{{ text }}" lang='{{ text }}'>{{ text }}</p><!--{{ "img " ~ text }}-->`;
  const filtered = (filter, data?) => render('njk', `{% filter ${filter} %}${PAGE}{% endfilter %}`, data);
  const namesOf = (html) => tagsOf(html).map(([name, attributes]) => [name, ...Object.keys(attributes)].join(' '));
  const WHOLE = 'p data-if title lang';

  test('urlize', () => {
    expect(namesOf(filtered('urlize'))).toEqual([WHOLE, 'a href']);
    expect(namesOf(filtered('urlize', { text: 'www.example.test' }))).toEqual([WHOLE, 'a href']);
    expect(namesOf(render('njk', '{{ text | urlize | urlize }}'))).toEqual(['a href']);
  });

  test('truncate, wherever it cuts', () => {
    const source = `{% set b %}${PAGE}{% endset %}{% for at in range(1, 260) %}{{ b | truncate(at, true) }}<hr id="{{ text }}">{% endfor %}`;
    const names = namesOf(render('njk', source));
    expect(new Set(names)).toEqual(new Set([WHOLE, 'hr id']));
    expect(names.filter((name) => name === 'hr id')).toHaveLength(259);
  });
});
