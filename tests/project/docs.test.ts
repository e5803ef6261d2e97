import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { checkout, makeApp, tsc, writeFiles } from '../support/apps.js';

const pages = [
  'README.md',
  ...readdirSync(join(checkout, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(checkout, page), 'utf8');
const samplesOf = (page) => [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);

// A sample that starts with `// some/path.ts` goes to that path in a copy of the starter.
test.each(pages.filter((page) => samplesOf(page).length > 0))('the samples of %s compile', async (page) => {
  const root = makeApp({}, ['@types/node', '@koa/router', '@jest/globals', '@openfeature/server-sdk', 'objection']);
  for (const path of ['app/events', 'app/models', 'app/services', 'tsconfig.json'])
    cpSync(join(checkout, path), join(root, path), { recursive: true });
  const taken = new Set();
  samplesOf(page).forEach((code, index) => {
    const named = /^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `app/sample-${index + 1}.ts`;
    writeFiles(root, { [taken.has(named) ? named.replace(/\.ts$/, `-${index + 1}.ts`) : named]: code });
    taken.add(named);
  });
  writeFiles(root, { 'tsconfig.all.json': '{ "extends": "./tsconfig.json", "include": ["**/*.ts"] }' });
  expect(await tsc(root, '-p', 'tsconfig.all.json')).toMatchObject({ status: 0, stdout: '' });
});

test.each(pages)('the links of %s lead somewhere', (page) => {
  const links = [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, link]) => link);
  expect(links.filter((link) => !existsSync(join(checkout, dirname(page), link)))).toEqual([]);
});
