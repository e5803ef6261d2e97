import { PhenomineError } from 'phenomine';
import { failureOf, makeViews } from './fixture.js';

const original = new PhenomineError('E_UNKNOWN_ROUTE', 'No route is named "usr".', { remedy: 'Did you mean "user"?' });
const throwing = (error) => () => {
  throw error;
};

function expectAt(error, place) {
  expect(error).toBeInstanceOf(PhenomineError);
  expect(error.message.match(/(?<=resources\/views\/)\S+\.njk:\d+/g)).toEqual([place]);
}

// In each arrangement, `bad.njk` has the mistake on its line 3.
const arrangements = {
  'the view itself': (mistake) => ({ bad: `a\nb\n${mistake}\n` }),
  'an include in a loop': (mistake) => ({
    page: '{% for n in [1, 2] %}{% include "middle" %}{% endfor %}after',
    middle: '{% set text %}{% include "bad" %}{% endset %}',
    bad: `a\nb\n${mistake}\n`,
  }),
  'the text after an include and a block': (mistake) => ({
    bad: `{% include "part" %}\n{% block a %}{% endblock %}\n${mistake}`,
    part: '{{ 1 }}',
  }),
  'an imported macro': (mistake) => ({
    page: '{% import "bad" as m %}{{ m.field() }}',
    bad: `{% macro field() %}\nb\n${mistake}\n{% endmacro %}`,
  }),
  'the body of a call': (mistake) => ({
    bad: `{% from "box" import box %}\n{% call box() %}\n${mistake}\n{% endcall %}`,
    box: '{% macro box() %}{{ caller() }}{% endmacro %}',
  }),
  "a child's block": (mistake) => ({
    bad: `{% extends "layout" %}\n{% block a %}\n${mistake}\n{% endblock %}`,
    layout: '{% block a %}{% endblock %}',
  }),
  "a parent's block": (mistake) => ({
    page: '{% extends "bad" %}{% block a %}{{ super() }}{% endblock %}',
    bad: `a\n{% block a %}\n${mistake}\n{% endblock %}`,
  }),
  "a parent, after the child's block": (mistake) => ({
    page: '{% extends "bad" %}{% block a %}{{ 1 }}{% endblock %}',
    bad: `{% block a %}{% endblock %}\nb\n${mistake}`,
  }),
};

const mistakes = [
  ['{{ a b }}', 'E_VIEW_SYNTAX', 'expected variable end'],
  ['{{ "a" | uper }}', 'E_VIEW_FILTER', 'Did you mean "upper"?'],
  ['{{ user.nope() }}', 'E_VIEW_FUNCTION', '`user.nope()` cannot be called'],
  ['{{ route("usr") }}', 'E_UNKNOWN_ROUTE', 'Did you mean "user"?'],
  ['{{ 1 is nope }}', 'E_VIEW_RENDER', 'test not found: nope'],
  ['{% include "nope" %}', 'E_VIEW_NOT_FOUND', 'no view "nope"'],
  ['{% include nope %}', 'E_VIEW_NAME', 'not undefined'],
  ['{% from "empty" import nope %}', 'E_VIEW_RENDER', "cannot import 'nope'"],
  ['{{ later() }}', 'E_VIEW_PROMISE', '`later()` is a promise'],
];

test.each(Object.entries(arrangements))('every kind of error names its file and line in %s', async (_, arrange) => {
  const { views, write } = await makeViews({ empty: '' });
  views.share('route', throwing(original));
  views.share('later', () => Promise.reject(new Error('must not go unhandled')));
  for (const [mistake, code, text] of mistakes) {
    const templates = arrange(mistake);
    write(templates);
    const error = failureOf(() => views.render('page' in templates ? 'page' : 'bad'));
    expectAt(error, 'bad.njk:3');
    expect(error).toMatchObject({ code, message: expect.stringContaining(text) });
  }
  // An error thrown on a later tick would fail the test here.
  await new Promise((resolve) => setImmediate(resolve));
});

test('what a function throws is the cause, and one with a status passes through', async () => {
  const { views } = await makeViews({ page: '{% include "part" %}', part: '{{ run(\n  a,\n  b) }}' });
  for (const thrown of [original, new TypeError('broken'), 'text']) {
    const error = failureOf(() => views.render('page', { run: throwing(thrown) }));
    expectAt(error, 'part.njk:1');
    expect(error.cause).toBe(thrown);
  }
  const aborted = Object.assign(new Error('Not Found'), { status: 404 });
  expect(failureOf(() => views.render('page', { run: throwing(aborted) }))).toBe(aborted);
});

test.each(['{% include "page" %}', '{% extends "page" %}'])('endless %s is an error', async (source) => {
  const { inline } = await makeViews();
  expectAt(
    failureOf(() => inline(source)),
    'page.njk:1',
  );
});

test.each([
  ['a\n{% if a %}\n{% for b in c %}{% endfor %}\n', '{% if %} is never closed'],
  ['a\n{{ a\n', 'expected variable end'],
  ['a\n{{ f(', 'unexpected end of file'],
  ['a\n{% endif %}\nb', 'unknown block tag: endif'],
  ['a\nb #}\nc', 'unexpected end of comment'],
  ['a\n{{ {1: 2} }}\nc', 'Dict keys must be strings or names'],
  ['a\n{{ () }}\n{{ c }}', 'malformed expression'],
  ['a\n{{ a[] }}\n{{ c }}', 'malformed expression'],
  ['{% block a %}{% endblock %}\n{% block a %}{% endblock %}', '"a" is defined twice'],
])('the syntax error in %j is on line 2', async (source, text) => {
  const { inline } = await makeViews();
  const error = failureOf(() => inline(source));
  expectAt(error, 'page.njk:2');
  expect(error.message).toContain(text);
});

test('check() lists every syntax error and missing view', async () => {
  const { views, write } = await makeViews({
    layout: '{% include name %}{% include "optional" ignore missing %}',
    'users/show': '{% extends "../layout.njk" %}',
  });
  expect(() => views.check()).not.toThrow();
  write({
    a: 'a\n{% if %}',
    b: '{% extends "layuot" %}\n{% import "x" as x %}\n{% from "y" import y %}\n{% set z %}{% include "z" %}{% endset %}',
  });
  const { code, errors } = failureOf(() => views.check());
  expect([code, errors.length]).toEqual(['E_BOOT', 5]);
  ['a.njk:2', 'b.njk:1', 'b.njk:2', 'b.njk:3', 'b.njk:4'].forEach((place, index) => expectAt(errors[index], place));
  expect(errors[1].message).toContain('Did you mean "layout"?');
});

describe('a promise', () => {
  test.each([
    ['{{ user }}', 'user'],
    ['{{ user.name }}', 'user'],
    ['{% if user %}{% endif %}', 'user'],
    ['{% for x in user %}{% endfor %}', 'user'],
    ['{{ user | length }}', 'user'],
    ['{% for x in query %}{% endfor %}', 'query'],
    ['{{ order.buyer.name }}', 'order.buyer'],
    ['{% for row in rows %}{{ row.name }}{% endfor %}', 'row'],
    ['{% for a, b in rows %}{{ a }}{% endfor %}', 'rows[…]'],
    ['{{ rows }}', 'rows[0]'],
    ['{{ "a" ~ rows }}', 'rows[0]'],
    ['{{ rows | first }}', 'rows | first'],
    ['{{ rows | join }}', 'rows[0]'],
    ['{{ orders | selectattr("buyer") | length }}', 'orders[0].buyer'],
    ['{{ order | json }}', 'order.buyer'],
    ['{{ [[orders]] | json }}', 'buyer'],
  ])('in %s is named as %s', async (source, name) => {
    const { inline } = await makeViews();
    const user = Promise.resolve({ name: 'Ada' });
    // oxlint-disable-next-line unicorn/no-thenable -- stands for a query builder
    const query = { then: throwing(new Error('The query was run.')) };
    const data = { user, query, rows: [user], order: { buyer: user }, orders: [{ buyer: user }] };
    const error = failureOf(() => inline(source, data));
    expectAt(error, 'page.njk:1');
    expect(error.message).toContain(`\`${name}\` is a promise`);
    expect(error.message).toContain('await');
  });

  test('in place of the data is an error too', async () => {
    const { inline } = await makeViews();
    expect(failureOf(() => inline('{{ a }}', Promise.resolve({}))).code).toBe('E_VIEW_PROMISE');
  });
});
