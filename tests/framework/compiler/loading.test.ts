import { cli, makeApp } from '../../support/apps.js';

const routeList = (files) => cli(makeApp(files), ['route:list', '-f']);

test('lines stay true with a byte-order mark, CRLF, wide characters and nested classes', async () => {
  const source = [
    `\uFEFF// é 😀`,
    `import { Get } from 'phenomine';`,
    `declare class Elsewhere { a(b: string): void }`,
    `export class A { inner = class { x = '😀' }; // }`,
    `  @Get('/a') a(missing: string) {} }`,
  ].join('\r\n');
  expect((await routeList({ 'app/controllers/a.ts': source })).stderr).toMatch(
    /"missing" of A.a gets no value.*\n {2}app\/controllers\/a.ts:5 /,
  );
});

test.each([
  [
    'a syntax error',
    `const a = 1;\nconst b = ;`,
    /E_SYNTAX {2}Expression expected\n {2}routes\/web.ts:2\n.*const b = ;/s,
  ],
  ['a missing package', `import 'no-such-package';`, /routes\/web.ts\nInstall it: npm install no-such-package/],
  ['a throw', `type A = 1;\n\nthrow new Error('no');`, /E_LOAD_FAILED {2}no\n {2}routes\/web.ts:3/],
  [
    'a name that is not exported',
    `type A = 1;\nimport { Rout } from 'phenomine'; Rout;`,
    /named 'Rout'\n {2}routes\/web.ts:2\n.*import type/,
  ],
])('%s is reported with its place', async (_, source, report) => {
  expect(await routeList({ 'routes/web.ts': source })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(report),
  });
});
