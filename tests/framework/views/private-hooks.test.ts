// We override private members of nunjucks and liquidjs. Each row fails if the library no longer calls that member.
import { writeFiles } from '../../support/apps.js';
import { makeViews } from './fixture.js';

class User {
  get nick() {
    return 'nick';
  }
  initial() {
    return 'initial';
  }
}

const promise = Promise.resolve();
const DATA = { text: '<', promise, holder: { promise }, later: () => promise, user: new User() };
let root, views;

beforeAll(async () => {
  ({ root, views } = await makeViews({
    'dir/part': 'part{% macro m() %}m{% endmacro %}',
    'dir/pair': '{{ a }}{{ b }}',
  }));
  views.filter('added', () => 'added');
  views.share('shared', () => 'shared');
  writeFiles(root, { 'resources/views/dir/part.liquid': 'part{{ held.promise }}' });
});

function outcomeOf(extension, source) {
  writeFiles(root, { [`resources/views/dir/page.${extension}`]: source });
  try {
    return views.render(`dir/page.${extension}`, DATA);
  } catch (error) {
    return `${error.code} ${/\w+\.\w+:\d+/.exec(error.message)}`;
  }
}

test.each([
  ['Parser.parseStatement', 'a\n{% if a %}\n\nb', 'E_VIEW_SYNTAX page.njk:2'],
  ['Compiler.compile', '{% set b %}{{ text }}{% endset %}{{ b }}', '&lt;'],
  ['Compiler._emitFuncBegin and _emitFuncEnd', 'a\n{{ missing() }}', 'E_VIEW_FUNCTION page.njk:2'],
  ['Compiler._templateName and Environment.getTemplate', '{% extends "./part" %}', 'part'],
  ['Compiler._compileGetTemplate', 'a\n{% extends "missing" %}', 'E_VIEW_NOT_FOUND page.njk:2'],
  ['Compiler.compileInclude', 'a{% include "missing" ignore missing %}', 'a'],
  ['Compiler.compileImport', '{% if text %}{% import "./part" as p %}{% endif %}{{ p.m() }}', 'm'],
  [
    'Compiler.compileFromImport',
    '{% for m in [1] %}{% if m %}{% from "./part" import m %}{% else %}{% from "./part" import m %}{% endif %}{{ m() }}{% endfor %}',
    'm',
  ],
  ['Compiler.compileMacro', '{% for i in [1] %}{% macro m() %}{{ i }}{% endmacro %}{{ m() }}{% endfor %}', '1'],
  [
    'Compiler.compileCaller',
    '{% macro m(text) %}{{ caller() }}{% endmacro %}{% call m(1) %}{{ text }}{% endcall %}',
    '&lt;',
  ],
  ['Compiler.compileSet', '{% extends "./pair" %}{% set a %}{% block c %}c{% endblock %}{% endset %}', 'c'],
  ['Compiler.compileBlock', '{% for i in [] %}{% else %}{% block a %}a{% endblock %}{% endfor %}', 'a'],
  ['Compiler.compileFor', '{% for a in [[1], missing] %}{% for b in a %}{% else %}-{% endfor %}{% endfor %}', '-'],
  ['Compiler._emitLoopBindings', '{% for a, b in [[1, 2]] %}{% include "./pair" %}{% endfor %}', '12'],
  ['Compiler.compileOutput', '<a b="{{ "c" | json }}">', '<a b="&quot;c&quot;">'],
  ['Compiler.compileSymbol', '{{ promise }}', 'E_VIEW_PROMISE page.njk:1'],
  ['Compiler.compileLookupVal', '{{ holder.promise }}', 'E_VIEW_PROMISE page.njk:1'],
  ['Compiler.compileFunCall', '{{ later() }}', 'E_VIEW_PROMISE page.njk:1'],
  ['Compiler.compileFilter', '{{ 1 | added }}', 'added'],
  ['Compiler.compileIs', 'a\n{% if 1 is missing %}{% endif %}', 'E_VIEW_RENDER page.njk:2'],
  ['Compiler.compileAdd', '{{ (text | safe) + text }}', '<&lt;'],
  ['Compiler.compileConcat', '{{ (text | safe) ~ text }}', '<&lt;'],
  ['Environment.globals', '{{ shared() }}', 'shared'],
  [
    'Frame.resolve, in a macro',
    '{% set a = 1 %}{% macro m() %}{% for i in [2] %}{% set a = i %}{% endfor %}{% endmacro %}{{ m() }}{{ a }}',
    '1',
  ],
  [
    'Frame.resolve, in a call',
    '{% set a = 1 %}{% macro m() %}{{ caller() }}{% endmacro %}{% call m() %}{% set a = 2 %}{% endcall %}{{ a }}',
    '1',
  ],
  ['runtime.contextOrFrameLookup', '{% macro m(text) %}{{ text }}{% endmacro %}{{ m() }}', ''],
  ['runtime.makeKeywordArgs', '{% macro m(a=1) %}{{ a }}{% endmacro %}{{ m(a=2) }}', '2'],
])('nunjucks calls %s', (_, source, outcome) => {
  expect(outcomeOf('njk', source)).toBe(outcome);
});

test.each([
  ['Liquid.filters', '{{ 1 | added }}', 'added'],
  ['Liquid._parsePartialFile', '{% include "./part" %}{% render "./part" %}', 'partpart'],
  ['Liquid._parseLayoutFile', '{% layout "./part" %}', 'part'],
  ['Render.renderTemplates', '{% render "./part", held: holder %}', 'E_VIEW_PROMISE part.liquid:1'],
  ['Context.spawn', '{% render "./part", held: holder %}', 'E_VIEW_PROMISE part.liquid:1'],
  ['Context._getFromScope', '{{ holder.promise.a }}', 'E_VIEW_PROMISE page.liquid:1'],
  ['Context.readProperty', '{{ user.nick }}{{ shared }}', 'nickshared'],
  ['Parser.parseTokens', '{{ user.initial }}', 'initial'],
  ['Parser.parseToken', '{% if text %}\n{{ a b }}{% endif %}', 'E_VIEW_SYNTAX page.liquid:2'],
  ['the filters of echo and cycle', '{% echo text | raw %}{% cycle text | raw %}', '<<'],
  ['outputEscape with Filter.token', '<a b="{{ "c" | json }}">', '<a b="&quot;c&quot;">'],
])('liquidjs calls %s', (_, source, outcome) => {
  expect(outcomeOf('liquid', source)).toBe(outcome);
});
