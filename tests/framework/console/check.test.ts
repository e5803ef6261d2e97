import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cli } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { makeTypedApp, viewFiles } from '../views/typed-app.js';

const BASE = {
  'routes/web.ts': `
    import { Route } from 'phenomine';
    Route.get('/', () => '').name('home');
    Route.get('/posts/{post}/comments/{comment}', () => '').name('comment');
    Route.get('/generated.css', () => '');`,
  'public/css/app.css': '',
  'resources/views/frame.liquid': '{% block content %}{% endblock %}{% include "side" %}',
  'resources/views/side.liquid': '{% block side %}{% endblock %}',
  ...viewFiles({
    base: '{% block content %}{% endblock %}',
    layout: '{% extends "base" %}{% block content %}{% block main %}{% endblock %}{% endblock %}',
    forms: '{% macro input() %}{% endmacro %}{% set size = 1 %}',
  }),
};

/** A template, then the code and the remedy of its finding. */
const WRONG = {
  njk: [
    ['{{ route("hmoe") }}', 'E_UNKNOWN_ROUTE', 'Did you mean "home"?'],
    ['{% if config("a") %}{{ route.path("hmoe") }}{% endif %}', 'E_UNKNOWN_ROUTE', 'Did you mean "home"?'],
    ['{{ route("home" if a else "coment") }}', 'E_UNKNOWN_ROUTE', 'Did you mean "comment"?'],
    ['{{ route("comment") }}', 'E_ROUTE_PARAMETER', '"post"'],
    ['{{ route.signed("comment", [a], { expiresIn: 1 }) }}', 'E_ROUTE_PARAMETER', '"comment"'],
    ['{{ route("comment", { post: 1, coment: 2 }) }}', 'E_ROUTE_PARAMETER', '"comment"'],
    ['{{ route("comment", 1, 2, 3) }}', 'E_ROUTE_PARAMETER', 'query string'],
    ['{{ route.asset("css/ap.css") }}', 'E_VIEW_ASSET', 'Did you mean "css/app.css"?'],
    ['{% if 1 == a | uper %}{% endif %}', 'E_VIEW_FILTER', 'Did you mean "upper"?'],
    ['{% filter trimm %}{% endfilter %}', 'E_VIEW_FILTER', 'Did you mean "trim"?'],
    ['{{ a | jion }}', 'E_VIEW_FILTER', 'Did you mean "join"?'],
    ['{{ a is defind }}', 'E_VIEW_TEST', 'Did you mean "defined"?'],
    ['{% extends "layout" %}{% block contnet %}{% endblock %}', 'E_VIEW_BLOCK', 'Did you mean "content"?'],
    ['{% include "froms" %}', 'E_VIEW_NOT_FOUND', 'Did you mean "forms"?'],
    ['{% extends "shop::layout" %}{% block a %}{% endblock %}', 'E_UNKNOWN_MODULE', 'module'],
    ['{% from "forms" import inptu %}', 'E_VIEW_MACRO', 'Did you mean "input"?'],
    ['{% import "forms" as f %}{{ f.inptu() }}', 'E_VIEW_MACRO', 'Did you mean "input"?'],
  ],
  liquid: [
    ['{{ "hmoe" | route_path }}', 'E_UNKNOWN_ROUTE', 'Did you mean "home"?'],
    ['{{ "comment" | route: post: 1 }}', 'E_ROUTE_PARAMETER', '"comment"'],
    ['{% assign a = "css/ap.css" | route_asset %}', 'E_VIEW_ASSET', 'Did you mean "css/app.css"?'],
    ['{% if a %}{% echo a | upcas %}{% endif %}', 'E_VIEW_FILTER', 'Did you mean "upcase"?'],
    ['{% layout "frame" %}{% block contnet %}{% endblock %}', 'E_VIEW_BLOCK', 'Did you mean "content"?'],
    ['{% render "rigth0" %}', 'E_VIEW_NOT_FOUND', 'Did you mean "right0"?'],
  ],
};

const RIGHT = {
  njk: [
    '{{ route("home") }}{{ route(name) }}{{ route("home", { page: 2 }) }}{{ route("comment", both) }}',
    '{{ route("comment", 1, 2) }}{{ route.path("comment", [a, b]) }}{{ route("comment", post=1, comment=2) }}',
    '{% if config("app.debug") %}{{ route("debugging.panel") }}{% endif %}',
    '{{ route("home" if a else "comment", none if a else [1, 2]) }}{{ route("panel" if config("a") else "home") }}',
    '{% macro link(route) %}{{ route("x") }}{% endmacro %}',
    '{{ route.asset("/css/app.css") }}{{ route.asset("generated.css") }}{{ route.asset(file) }}',
    '{{ a | json | date }}{{ a is none }}{{ a is not divisibleby(2) }}',
    '{% extends "layout" %}{% block content %}{% block own %}{% endblock %}{% endblock %}{% block main %}{% endblock %}',
    '{% extends "layout" %}{% set title %}{% block title %}{% endblock %}{% endset %}',
    '{% extends chosen %}{% block anything %}{% endblock %}',
    '{% from "forms" import input as field, size %}{% import "forms" as f %}{{ f.input() }}{{ f.extra() if f.extra }}',
  ],
  liquid: [
    '{{ "home" | route }}{{ "comment" | route: both }}{{ "comment" | route_path: post: 1, comment: 2 }}',
    '{{ "css/app.css" | route_asset }}{{ "x" | append: a | route }}{% echo "a" | old | raw %}{% cycle "a", "b" %}',
    '{% layout "frame" %}{% block content %}{% block own %}{% endblock %}{% endblock %}{% block side %}{% endblock %}',
    '{% layout chosen %}{% block anything %}{% endblock %}',
  ],
};

const wrongCases = Object.entries(WRONG).flatMap(([extension, cases]) =>
  cases.map(([text, code, remedy], index) => ({
    file: `resources/views/wrong${index}.${extension}`,
    text,
    code,
    remedy,
  })),
);
const rightFiles = Object.entries(RIGHT).flatMap(([extension, cases]) =>
  cases.map((text, index) => [`resources/views/right${index}.${extension}`, text]),
);

const TWO_MISTAKES = {
  ...BASE,
  ...viewFiles({ page: 'Hello\n{{ name | uper }}' }),
  'app/page.ts': "import { view } from 'phenomine';\nview('page', {});",
};

describe('check --json', () => {
  let findings;

  beforeAll(async () => {
    const wrongFiles = wrongCases.map(({ file, text }) => [file, `first line\n${text}`]);
    const result = await command(
      makeTypedApp({ ...BASE, ...Object.fromEntries([...wrongFiles, ...rightFiles]) }),
      'check --json',
    );
    findings = JSON.parse(result.stdout);
  });

  test.each(wrongCases)('finds $code in $text', ({ file, code, remedy }) => {
    expect(findings.filter((finding) => finding.file === file)).toEqual([
      { code, file, line: 2, message: expect.any(String), remedy: expect.stringContaining(remedy) },
    ]);
  });

  test('finds nothing in correct templates', () => {
    expect(findings.filter(({ file }) => !file.includes('wrong'))).toEqual([]);
  });
});

test('check prints the errors of tsc and those of templates, and exits with 1', async () => {
  const { status, stdout } = await cli(makeTypedApp(TWO_MISTAKES), ['check']);

  expect(status).toBe(1);
  expect(stdout).toMatch(/^app\/page\.ts\(2,14\): error TS\d+: .*Property 'name' is missing/s);
  expect(stdout).toContain(
    'E_VIEW_FILTER  There is no filter "uper".\n  resources/views/page.njk:2\nDid you mean "upper"?\n\n2 mistakes found.\n',
  );
});

test('build fails on what check finds, and writes nothing', async () => {
  const root = makeTypedApp(TWO_MISTAKES);
  const { status, stderr } = await command(root, 'build');

  expect(status).toBe(1);
  expect(stderr).toMatch(/app\/page\.ts\(2,14\).*E_VIEW_FILTER.*E_CHECK_FAILED/s);
  expect(existsSync(join(root, 'build'))).toBe(false);
});

test.each([
  ['without the defaults of 0.2', { 'phenomine.config.ts': 'export default {};' }],
  ['with checksBuild: false', { 'config/app.ts': 'export default { checksBuild: false };' }],
])('%s, build succeeds in spite of the mistakes', async (_, files) => {
  expect(await command(makeTypedApp({ ...TWO_MISTAKES, ...files }), 'build')).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  ['node_modules/typescript', 'TypeScript is not installed'],
  ['tsconfig.json', 'there is no tsconfig.json'],
])('without %s, check fails, and build says so and succeeds', async (path, reason) => {
  const root = makeTypedApp(BASE);
  rmSync(join(root, path));

  expect(await command(root, 'check')).toMatchObject({ status: 1, stderr: expect.stringContaining(reason) });
  expect(await command(root, 'build')).toMatchObject({ status: 0, stderr: expect.stringContaining(reason) });
});
