import { makeViews } from './fixture.js';

const BOX = '{% macro box(name="box") %}{% set own = "own" %}[{{ caller() }}]{% endmacro %}';
const PARTS = {
  box: BOX,
  other: '{% macro box() %}other{% endmacro %}',
  pair: '{{ a }}{{ b }}',
  sum: '{% for i in [1, 2] %}{% set n = n + i %}{% endfor %}{{ n }}',
  settings: '{% set n = 9 %}{% macro show() %}{{ name }}{{ i }}{% endmacro %}',
  layout: '{% block outer %}O{% block inner %}I{% endblock %}{% endblock %}',
};
const DATA = { name: 'page' };
let inline;

beforeAll(async () => {
  ({ inline } = await makeViews(PARTS));
});

// Each result is the one that Jinja2 3.1 gives.
const CALLS = [
  ['{% macro m() %}{% set v = 1 %}{% call box() %}{{ v }}{% endcall %}{% endmacro %}{{ m() }}', '[1]'],
  ['{% macro m(a, b=2) %}{% call box() %}{{ a }}{{ b }}{% endcall %}{% endmacro %}{{ m(1) }}', '[12]'],
  ['{% macro m(name) %}{% call box() %}{{ name }}{% endcall %}{% endmacro %}{{ m() }}', '[]'],
  ['{% call box() %}{{ name }}{{ own }}{% endcall %}', '[page]'],
  ['{% for i in [7, 8] %}{% set v = i %}{% call box() %}{{ loop.index }}{{ v }}{% endcall %}{% endfor %}', '[17][28]'],
  ['{% for a, b in [[1, 2]] %}{% call box() %}{{ a }}{{ b }}{% endcall %}{% endfor %}', '[12]'],
  [
    '{% call box() %}{% set v = 1 %}{% call box() %}{% set w = 2 %}{{ v }}{{ w }}{% endcall %}{{ w }}{% endcall %}',
    '[[12]]',
  ],
  ['{% macro m(a) %}{% call box() %}{% set a = 2 %}{{ a }}{% endcall %}{{ a }}{% endmacro %}{{ m(1) }}', '[2]1'],
  ['{% set v = 1 %}{% call box() %}{% for i in [2] %}{% set v = i %}{% endfor %}{% endcall %}{{ v }}', '[]1'],
  [
    '{% macro m() %}{% set c = caller %}{% call box() %}{{ c() }}{% endcall %}{% endmacro %}{% call m() %}x{% endcall %}',
    '[x]',
  ],
  [
    '{% macro m(n) %}{% set v = n %}{% call box() %}{{ m(n - 1) if n }}{{ v }}{% endcall %}{% endmacro %}{{ m(2) }}',
    '[[[0]1]2]',
  ],
  ['{% macro m() %}{% set a = 1 %}{% call box() %}{% include "pair" %}{% endcall %}{% endmacro %}{{ m() }}', '[1]'],
  ['{% block a %}{% set v = 1 %}{% call box() %}{{ v }}{% endcall %}{% endblock %}', '[1]'],
  ['{% block a %}{% for i in [1] %}{% set box = i %}{% endfor %}{% call box() %}x{% endcall %}{% endblock %}', '[x]'],
  [
    '{% macro m() %}{% from "other" import box %}{{ box() }}{% endmacro %}{{ m() }}{% block a %}{% call box() %}{% endcall %}{% endblock %}',
    'other[]',
  ],
];

describe.each([
  ['in the same template', BOX],
  ['imported', '{% from "box" import box %}'],
])('with a macro that is %s', (_, definition) => {
  test.each(CALLS)('%s gives %j', (source, html) => expect(inline(definition + source, DATA)).toBe(html));
});

// As in Jinja2 3.1, too.
const OTHERS = [
  [
    '{% macro m(a) %}{% set v = 2 %}{% macro n() %}{{ a }}{{ v }}{% endmacro %}{{ n() }}{% endmacro %}{{ m(1) }}{{ n is defined and 1 or 0 }}',
    '120',
  ],
  ['{% for i in [1, 2] %}{% macro m() %}{{ i }}{% endmacro %}{{ m() }}{% endfor %}', '12'],
  ['{% macro m() %}{{ i }}{% endmacro %}{% for i in [1] %}{{ m() }}{% endfor %}', ''],
  [
    '{% set v = 1 %}{% macro m() %}{% for i in [2] %}{% set v = i %}{% endfor %}{{ v }}{% endmacro %}{{ m() }}{{ v }}',
    '11',
  ],
  ['{% macro m(name="x") %}{{ name }}{% endmacro %}{{ m(name=missing) }}|{{ m() }}', '|x'],
  ['{% macro m(a, b=a, name=name) %}{{ b }}{% endmacro %}{{ m(1) }}', '1'],
  [
    '{% macro m() %}{% macro n() %}{{ 1 if caller else 0 }}{% endmacro %}{{ n() }}{{ caller() }}{% endmacro %}{% call m() %}x{% endcall %}',
    '0x',
  ],
  ['{% if name %}{% macro m() %}a{% endmacro %}{% else %}{% macro m() %}b{% endmacro %}{% endif %}{{ m() }}', 'a'],
  ['{% if name %}{% import "other" as t %}{% else %}{% import "box" as t %}{% endif %}{{ t.box() }}', 'other'],
  ['{% for t in [1] %}{% import "other" as t %}{{ t.box() }}{% endfor %}', 'other'],
  [
    '{% set n = 1 %}{% for i in [2] %}{% import "settings" as s with context %}{{ s.show() }}{{ s.n }}{% endfor %}{{ n }}',
    'page291',
  ],
  ['{% from "settings" import show as shown %}{{ shown() }}', ''],
  ['{% for a, b in [[1, 2]] %}{% include "pair" %}{% endfor %}', '12'],
  ['{% for row in [[1], missing] %}{% for i in row %}{{ i }}{% else %}-{% endfor %}{% endfor %}', '1-'],
  [
    '{% for i in [] %}{% else %}{% import "other" as t %}{% block a %}a{% endblock %}{{ t.box() }}{% endfor %}',
    'aother',
  ],
  ['{% set t %}{% block a %}<a>{% endblock %}{% endset %}{{ t }}{{ t }}', '<a><a>'],
  [
    '{% extends "layout" %}{% set t %}{% block a %}a{% endblock %}{% endset %}{% block outer %}{{ t }}{% endblock %}',
    'a',
  ],
  ['{% extends "layout" %}{% block inner %}{% set t %}{{ super() }}{% endset %}{{ t }}{{ t }}{% endblock %}', 'OII'],
  ['{% extends "layout" %}{% block outer %}o{% block inner %}i{{ super() }}{% endblock %}{% endblock %}', 'oiI'],
  [
    '{% extends "layout" %}{% from "box" import box %}{% block inner %}{% call box() %}{{ super() }}{% endcall %}{% endblock %}',
    'O[I]',
  ],
];

test.each(OTHERS)('%s gives %j', (source, html) => expect(inline(source, DATA)).toBe(html));

test.each([
  ['{% set n = 0 %}{% for i in [1, 2] %}{% set n = n + i %}{% endfor %}{{ n }}', '3'],
  ['{% set n = 0 %}{% block a %}{% for i in [1, 2] %}{% set n = n + i %}{% endfor %}{{ n }}{% endblock %}', '3'],
  ['{% set n = 0 %}{% call box() %}{% for i in [1, 2] %}{% set n = n + i %}{% endfor %}{{ n }}{% endcall %}', '[3]'],
  ['{% set n = 0 %}{% include "sum" %}{{ n }}', '30'],
  ['{% macro m() %}{% call box() %}{{ caller() }}{% endcall %}{% endmacro %}{% call m() %}x{% endcall %}', '[x]'],
  ['{% block a %}{% import "other" as t %}{% endblock %}{% block b %}{{ t.box() }}{% endblock %}', 'other'],
])('%s gives %j, which Jinja2 would not', (source, html) => {
  expect(inline(`{% from "box" import box %}${source}`, DATA)).toBe(html);
});
