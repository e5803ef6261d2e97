import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { checkout, makeApp, tsc, writeFiles } from '../support/apps.js';
import { command } from '../support/console.js';
import { succeed } from '../support/database.js';

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(checkout, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(checkout, page), 'utf8');
const samplesOf = (page) => [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);
const pathOf = (code) => /^\/\/ (\S+\.ts)\n/.exec(code)?.[1];

/** What a page's JSON blocks that start with this key say under it, taken together. */
function jsonUnder(page, key) {
  const blocks = [...read(page).matchAll(/^```json\n(\{\s*"(\w+)".*?)^```/gms)].filter((block) => block[2] === key);
  return Object.assign({}, ...blocks.map(([, json]) => JSON.parse(json)[key]));
}

const PACKAGES = [
  '@apollo/server',
  '@as-integrations/koa',
  '@jest/globals',
  '@koa/etag',
  '@koa/router',
  '@openfeature/server-sdk',
  '@types/koa-passport',
  '@types/node',
  '@types/passport-local',
  'koa-compress',
  'koa-passport',
  'koa-session',
  'knex',
  'objection',
  'passport-local',
];

test('every sample is marked as TypeScript, so that it is compiled', () => {
  expect(pages.filter((page) => /^```(js|javascript|typescript)$/m.test(read(page)))).toEqual([]);
});

// The tutorial's own test compiles its samples.
const sampled = pages.filter((page) => samplesOf(page).length > 0 && page !== 'docs/tutorial.md');

const STARTER = ['app', 'config', 'db/migrations', 'db/schema.ts', 'resources', 'routes', 'phenomine.config.ts'];
const placedIn = (page) => samplesOf(page).flatMap((code) => (pathOf(code) ? [[pathOf(code), code]] : []));

function copyFiles(from, to, paths) {
  for (const path of paths) cpSync(join(from, path), join(to, path), { recursive: true });
}

/** Whether the page's samples use models of tables that its own migration makes. */
const addsModelTables = (page) =>
  placedIn(page).some(([path]) => path.startsWith('db/migrations/')) &&
  samplesOf(page).some((code) => code.includes(' extends model('));

/** Gives the root of a starter with the page's files, and with the types of the tables and models that they add. */
async function starterWith(page) {
  const root = makeApp({}, PACKAGES);
  copyFiles(checkout, root, STARTER);
  writeFiles(root, Object.fromEntries(placedIn(page)));
  if (addsModelTables(page)) {
    // This process imports a file only once, so it must not meet the schema from before the migration.
    rmSync(join(root, 'db/schema.ts'));
    for (const line of ['migrate', 'db:types', 'route:types']) await succeed(root, line);
  }
  return root;
}

/** A sample that starts with `// some/path.ts` goes to that path in a copy of the starter. Gives its root. */
async function writeProject(page) {
  const root = makeApp({}, PACKAGES);
  copyFiles(checkout, root, [
    'app/events',
    'app/models',
    'app/requests',
    'app/services',
    'db/schema.ts',
    'tsconfig.json',
  ]);
  if (addsModelTables(page))
    copyFiles(await starterWith(page), root, ['config/auth.ts', 'db/schema.ts', '.phenomine/models.d.ts']);
  const taken = new Set();
  samplesOf(page).forEach((code, index) => {
    const named = pathOf(code) ?? `app/sample-${index + 1}.ts`;
    writeFiles(root, { [taken.has(named) ? named.replace(/\.ts$/, `-${index + 1}.ts`) : named]: code });
    taken.add(named);
  });
  const compilerOptions = jsonUnder(page, 'compilerOptions');
  writeFiles(root, {
    'package.json': JSON.stringify({ type: 'module', imports: jsonUnder(page, 'imports') }),
    'tsconfig.all.json': JSON.stringify({
      extends: './tsconfig.json',
      compilerOptions,
      include: ['**/*.ts', '.phenomine/*.d.ts'],
    }),
  });
  return root;
}

// Each page is a project of its own. One build of them all reads the declarations that they share only once.
test('the samples of each page compile', async () => {
  const roots = [];
  for (const page of sampled) roots.push(await writeProject(page));
  const projects = roots.map((root) => join(root, 'tsconfig.all.json'));
  const { status, stdout } = await tsc(dirname(roots[0]), '--build', ...projects);
  const errors = roots.reduce((text, root, at) => text.replaceAll(`${basename(root)}/`, `${sampled[at]}: `), stdout);
  expect({ status, errors }).toEqual({ status: 0, errors: '' });
}, 180_000);

test.each(sampled.filter((page) => placedIn(page).length > 0))(
  'the starter boots with the files of %s',
  async (page) => {
    expect(await command(await starterWith(page), 'route:list')).toMatchObject({ status: 0, stderr: '' });
  },
);

const proseOf = (page) => read(page).replace(/^```.*?^```/gms, '');
const linksOf = (page) => [...proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);

/** As GitHub makes them from the headings. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(pages)('the links of %s lead somewhere', (page) => {
  const broken = linksOf(page).filter((link) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(checkout, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test('the README lists every page', () => {
  const table = read('README.md').split('## Manual')[1];
  expect(pages.filter((page) => page !== 'README.md' && !table.includes(`(${page})`))).toEqual([]);
});

test.each(['docs/architecture.md', 'docs/internals.md'])('the source files that %s names exist', (page) => {
  const named = [...read(page).matchAll(/`([\w-]+\/[\w/-]+\.ts)`/g)].map(([, path]) => path);
  const missing = named.filter((path) => ![`src/${path}`, path].some((each) => existsSync(join(checkout, each))));
  expect(named.length).toBeGreaterThan(5);
  expect(missing).toEqual([]);
});
