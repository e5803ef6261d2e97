import * as fc from 'fast-check';
import { bootApp } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { makeTypedApp, viewFiles } from './typed-app.js';

const SEED = Number(process.env['SEED'] ?? 1);
const CASES = 250;

const variable = fc.constantFrom('alpha', 'bravo', 'item');
const path = fc
  .tuple(variable, fc.array(fc.constantFrom('.title', '.owner'), { maxLength: 2 }))
  .map(([name, members]) => name + members.join(''));

/** Fills `$0`, `$1` and so on in one of the patterns with the value of the arbitrary of that number. */
function filled(patterns, ...parts) {
  return fc
    .tuple(fc.constantFrom(...patterns), ...parts)
    .map(([pattern, ...values]) => pattern.replace(/\$(\d)/g, (_, index) => values[index]));
}

const expression = filled(
  ['$0', '$0', '$0 or $1', '$0 and $1', '$0 | default(none)', '($0 if $1)', '($0 if $1 else $2)'],
  path,
  path,
  path,
);
const condition = filled(
  [
    '$0',
    'not $0',
    '$0 and $1',
    '$0 or $1',
    'not ($0 or $1)',
    '$0 is defined',
    '$0 is not none',
    '$0 == "a"',
    '$0 != none',
  ],
  path,
  path,
);

const { body } = fc.letrec<any>((tie) => ({
  body: fc.array(tie('statement'), { minLength: 1, maxLength: 2 }).map((list) => list.join('')),
  statement: fc.oneof(
    { maxDepth: 2 },
    filled(
      ['{{ $0 }}', '{{ $0 }}', '{% set $1 = $0 %}', '{{ show($0) }}', '{% include "./part" %}'],
      expression,
      variable,
    ),
    filled(
      [
        '{% if $0 %}$1{% endif %}',
        '{% if $0 %}$1{% else %}$2{% endif %}',
        '{% for item in $3.list %}$1{% endfor %}',
        '{% for alpha in $3.list %}$1{% else %}$2{% endfor %}',
        '{% call(item) wrap($3) %}$1{% endcall %}',
        '{% set text %}$1{% endset %}',
      ],
      condition,
      tie('body'),
      tie('body'),
      path,
    ),
  ),
}));

const IMPORT = '{% from "./macros" import show, wrap with context %}';
const views = fc.record({
  page: filled(
    [
      `${IMPORT}$0`,
      `{% extends "./layout" %}${IMPORT}$0{% block main %}$1{% endblock %}`,
      `{% extends "./layout" %}${IMPORT}{% block main %}$0{{ super() }}{% endblock %}`,
    ],
    body,
    body,
  ),
  layout: filled(
    ['$0{% block main %}$1{% endblock %}', '{% if $2 %}{% block main %}$1{% endblock %}{% endif %}'],
    body,
    body,
    condition,
  ),
  part: filled(['{{ $0 }}', '{% set alpha = $0 %}{{ $1 }}'], expression, expression),
  macros: filled(
    [
      '{% macro show(item) %}{{ $0 }}{% endmacro %}{% macro wrap(item) %}{% if $1 %}{{ caller(item) }}{% endif %}{% endmacro %}',
    ],
    expression,
    condition,
  ),
});

/** The renderer looks for misspellings only in an instance of a class. */
class Row {
  constructor(members) {
    Object.assign(this, Object.fromEntries(members));
  }
}

// A member that is left out gets a misspelled twin, so that the renderer throws where it reads that member.
function valueOf(depth) {
  const leaf = fc.constantFrom(null, 'a', '', false);
  if (depth === 0) return leaf;
  const inner = valueOf(depth - 1);
  const member = (name, twin, value) => fc.tuple(fc.constantFrom(name, name, twin), value);
  const object = fc
    .tuple(
      member('title', 'titel', inner),
      member('owner', 'onwer', inner),
      member('list', 'lsit', fc.array(inner, { maxLength: 1 })),
    )
    .map((members) => new Row(members));
  return fc.oneof({ weight: 4, arbitrary: object }, { weight: 1, arbitrary: leaf });
}

const value = valueOf(2);
const data = fc.record({ alpha: value, bravo: value, item: value }, { requiredKeys: [] });

test('the types refuse no data with which a generated template renders', async () => {
  const cases = await fc.sample(fc.record({ views, data }), { seed: SEED, numRuns: CASES });
  const files = cases.flatMap((each, index) =>
    Object.entries(each.views).map(([name, text]) => [`${index}/${name}`, text]),
  );
  const calls = cases.map((each, index) => `view('${index}/page', ${JSON.stringify(each.data)});`);
  const root = makeTypedApp({
    ...viewFiles(Object.fromEntries(files)),
    'app/calls.ts': [...calls, "import { view } from 'phenomine';"].join('\n'),
  });
  // In production, a render does not list the folder again.
  const app = await bootApp(root, { env: { APP_ENV: 'production', APP_URL: 'http://example.test' }, routes: false });
  const renders = (index) => {
    try {
      app.views.render(`${index}/page`, cases[index].data);
      return true;
    } catch (error) {
      if (error.code !== 'E_VIEW_VARIABLE') throw error;
      return false;
    }
  };

  const findings = JSON.parse((await command(root, 'check --json')).stdout);
  const refused = new Set<number>(findings.map(({ line }) => line - 1));
  const rendered = new Set([...cases.keys()].filter(renders));

  expect(findings.filter(({ file }) => file !== 'app/calls.ts')).toEqual([]);
  expect([...refused.intersection(rendered)].map((index) => cases[index])).toEqual([]);
  expect(Math.min(rendered.size, refused.size)).toBeGreaterThan(CASES / 5);
});
