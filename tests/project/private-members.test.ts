import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout } from '../support/apps.js';

const read = (path) => readFileSync(join(checkout, path), 'utf8');
const { dependencies, peerDependencies } = JSON.parse(read('package.json'));
const table = read('docs/internals.md').split('## Private members of libraries')[1];
const rows = [...table.matchAll(/^\| `(.+?)` \| `(.+?)` \|.+\| `(.+?)` \|$/gm)].map(([, ...cells]) => cells);

test.each(rows)('a user cannot install a later %s than the one that is tested', (name, file, suite) => {
  const { version } = JSON.parse(read(`node_modules/${name}/package.json`));
  expect((dependencies[name] ?? peerDependencies[name]).split(' - ').at(-1)).toBe(version);
  expect([`src/${file}`, `tests/framework/${suite}`].filter((path) => !existsSync(join(checkout, path)))).toEqual([]);
});

test('the manual installs the tested release of each that is optional', () => {
  const manual = readdirSync(join(checkout, 'docs'))
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) => read(`docs/${page}`).match(/npm install [^`\n]+/g) ?? []);
  const tested = rows
    .filter(([name]) => name in peerDependencies)
    .map(([name]) => `${name}@${peerDependencies[name].split(' - ').at(-1)}`);
  const named = manual
    .flatMap((command) => command.split(' '))
    .filter((word) => rows.some(([name]) => word.split('@')[0] === name));
  expect(new Set(named)).toEqual(new Set(tested));
});
