import { bootApp, makeApp, writeFiles } from '../../support/apps.js';
import { failureOf } from './fixture.js';
import { viewFiles } from './typed-app.js';

async function renderer(files) {
  const root = makeApp({
    ...viewFiles({ part: '\n\n{{ titel }}', layout: '{{ style }}{% block a %}{% endblock %}' }),
    ...files,
  });
  const { views } = await bootApp(root);
  return (source, data = {}) => {
    writeFiles(root, viewFiles({ page: source }));
    return views.render('page', data);
  };
}

const NEW_DEFAULTS = { 'phenomine.config.ts': "export default { defaults: '0.2' };" };
let render;

beforeAll(async () => {
  render = await renderer(NEW_DEFAULTS);
});

test('an undefined variable names its template, its line and the nearest name', () => {
  const { code, message } = failureOf(() => render('{% include "part" %}', { title: 'x' }));

  expect(code).toBe('E_VIEW_VARIABLE');
  expect(message.split('\n')).toEqual([
    'The variable `titel` is not defined.',
    expect.stringMatching(/resources\/views\/part\.njk:2$/),
    `Did you mean "title"? Pass it to the view. If it is optional, write titel | default('').`,
  ]);
});

test.each([
  '{{ x.name }}',
  '{{ x | upper }}',
  '{{ "" or x }}',
  '{{ x() }}',
  '{% for a in x %}{% endfor %}',
  '{% if x > 1 %}{% endif %}',
  '{% if [1][x] %}{% endif %}',
  '{% set a = x %}',
  '{% macro m() %}{{ x }}{% endmacro %}{{ m() }}',
])('%s throws', (source) => {
  expect(failureOf(() => render(source)).message).toContain('The variable `x` is not defined.');
});

test.each([
  ['{% if x %}a{% elif y.z %}b{% elif x | length %}c{% else %}d{% endif %}', 'd'],
  [
    '{{ x is defined }} {{ x is not defined }} {{ not x }} {{ x == none }} {{ x === undefined }}',
    'false true true true true',
  ],
  ['{{ x | default("a") }}{{ x.y | d("b") }}{{ x or y or "c" }}{{ x and x.y }}{{ x if x }}', 'abc'],
  ['{% if (x or y) and z %}a{% endif %}', ''],
  ['{% if x %}{% set style = "a" %}{% endif %}{{ style }}', ''],
  ['{% for a in [1] %}{% if x %}{% set style = "a" %}{% endif %}{% include "layout" %}{% endfor %}', ''],
  ['{% extends "layout" %}{% if x %}{% set style = "a" %}{% endif %}', ''],
  ['{% macro m(a) %}{{ a }}{{ caller() if caller }}{% endmacro %}{{ m() }}', ''],
  ['{{ errors.name }}{{ given }}{{ nothing }}{{ nothing.name }}', ''],
])('%s renders', (source, output) => {
  expect(render(source, { given: undefined, nothing: null })).toBe(output);
});

describe('a missing member', () => {
  class Ticket {
    subject = 'a';
    created_at = 1;
    expires_at = 1;
    line1 = 'a';
    roles = [];
    data = null;
    get priority() {
      return 1;
    }
  }
  const data = { ticket: new Ticket(), query: { Status: 'a', stauts: 'a' } };

  test.each([
    ['ticket.subjcet', 'subject'],
    ['ticket.subjet', 'subject'],
    ['ticket.createdAt', 'created_at'],
    ['ticket.priorty', 'priority'],
    ['ticket.roles.lenght', 'length'],
  ])('%s throws, because it is a misspelling of %s', (expression, meant) => {
    const { code, message } = failureOf(() => render(`{{ ${expression} }}`, data));

    expect(code).toBe('E_VIEW_VARIABLE');
    expect(message).toContain(`\`${expression}\` is not defined.`);
    expect(message).toContain(`Did you mean "${meant}"?`);
  });

  test.each([
    'ticket.nickname',
    'ticket.line2',
    'ticket.expired_at',
    'query.status',
    'ticket.role',
    'ticket.date',
    'ticket.created_by',
    'ticket.data.size',
    'ticket[key]',
    'ticket.subjcet or ""',
  ])('%s prints nothing, because it may be optional', (expression) => {
    expect(render(`{{ ${expression} }}`, { ...data, key: 'subjcet' })).toBe('');
  });
});

test.each([
  ['without the defaults of 0.2', {}],
  ['with strictVariables: false', { ...NEW_DEFAULTS, 'config/app.ts': 'export default { strictVariables: false };' }],
])('%s, what is undefined prints nothing', async (_, files) => {
  expect((await renderer(files))('{{ x }}{{ list.lenght }}', { list: [] })).toBe('');
});
