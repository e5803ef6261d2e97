import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { cli, makeApp, startCli, tsc, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';

const IMPORTS = {
  '#models/*': './app/models/*.ts',
  '#js/*': './app/models/*.js',
  '#app/*': './app/*',
  '#built/*': { types: './app/models/*.ts', default: './build/app/models/*.js' },
  '#mode': { staging: './lib/staging.ts', node: { import: './lib/plain.ts' } },
  '#reports/*': './lib/reports/*.ts',
  '#framework': 'phenomine',
};
const SPELLINGS = [
  '#models/user',
  '#js/user',
  '#app/models/user.js',
  '#built/user',
  '@/models/user',
  '@/models/user.js',
  '@user',
  '@/models',
];
const IMPORT_ALL = `${SPELLINGS.map((each, at) => `import { User as User${at} } from '${each}';`).join('\n')}
const users = [${SPELLINGS.map((_, at) => `User${at}`).join()}];`;

const FILES = {
  'package.json': JSON.stringify({ type: 'module', imports: IMPORTS }),
  'tsconfig.json': `{ /* A comment */ "extends": "./tooling/base", "include": ["app", "lib"], }`,
  'tooling/base.json': `{
    // Relative to this file
    "compilerOptions": {
      "paths": { "@/*": ["../missing/*", "../app/*"], "@user": ["../app/models/user.ts"], "phenomine": ["../lib/types.d.ts"] },
      "module": "preserve", "moduleResolution": "bundler", "noEmit": true, "allowImportingTsExtensions": true,
    },
  }`,
  'lib/types.d.ts': 'export {};',
  'app/models/user.ts': 'export class User {}',
  'app/models/index.ts': `export * from './user.js';`,
  'app/models/every-way.ts': `${IMPORT_ALL}\nimport { User } from './user.js';\nexport const copies = new Set([User, ...users]).size;`,
  'lib/plain.ts': `export const mode: string = 'plain';`,
  'lib/staging.ts': `export const mode: string = 'staging';`,
  'lib/reports/sales.ts': `export const title: string = 'sales';`,
  'lib/script.js': `export { User } from '@/models/user';`,
  'app/controllers/home.ts': `
import { Get } from '#framework';
import { mode } from '#mode';
import { copies } from '#models/every-way';
import { User } from '../../lib/script.js';
export class HomeController {
  @Get('/{report}')
  async index(report: string) {
    const { title } = await import(\`#reports/\${report}\`);
    return [copies, mode, title, User === (await import('#js/user')).User].join();
  }
}`,
  'app/commands/count.ts': `
import { Command, defineSignature } from 'phenomine/console';
import { copies } from '@/models/every-way';
export class Count extends Command {
  static signature = defineSignature({ name: 'count', description: 'Counts' });
  handle() { this.line(\`copies: \${copies}\`); }
}`,
  'db/migrations/2026_01_01_000000_count.ts': `
import { Migration } from 'phenomine/database';
import { copies } from '#js/every-way';
export default class extends Migration { async up() { console.log('copies:', copies); } async down() {} }`,
  'tests/aliases.test.ts': `
import { expect, test } from 'phenomine/testing';
import { copies } from '@/models/every-way';
import { mode } from '#mode';
test('one copy', () => expect([copies, mode]).toEqual([1, 'plain']));`,
};
const ANSWER = '1,plain,sales,true';

async function ask(root, command, env = {}) {
  const server = startCli(root, [command, '-p', '0'], { APP_URL: 'https://a.test', ...env });
  const [, origin] = await server.waitFor(/(?:Listening on|Serving) ([^\s"]+)/);
  return { ...server, ...client(origin) };
}

const sources = makeApp(FILES, ['better-sqlite3', 'jest']);

test('tsc takes each spelling for the same file', async () => {
  writeFiles(sources, { 'tsconfig.models.json': '{ "extends": "./tooling/base", "include": ["app/models"] }' });
  const { status, stdout } = await tsc(sources, '-p', 'tsconfig.models.json', '--listFiles');
  expect([status, stdout.match(/user\.ts$/gm).length]).toEqual([0, 1]);
});

test.each(['jest', 'node'])('aliases work in tests under %s', async (TEST_RUNNER) => {
  const { status, stdout, stderr } = await cli(sources, ['test'], { TEST_RUNNER });
  expect([status, stdout + stderr]).toEqual([0, expect.stringMatching(/1 passed|pass 1/)]);
});

test('serve follows aliases, and a change to them', async () => {
  const root = makeApp(FILES);
  const { text, waitFor, child } = await ask(root, 'serve');
  expect(await text('/sales')).toBe(ANSWER);
  const paths = { '@/*': ['./app/*'], '@user': ['./lib/other.ts'] };
  writeFiles(root, { 'lib/other.ts': 'export class User {}' });
  await waitFor(/Serving/);
  writeFiles(root, { 'tsconfig.json': JSON.stringify({ compilerOptions: { paths } }) });
  await waitFor(/tsconfig.json changed/);
  expect(await text('/sales')).toBe('2,plain,sales,true');
  child.kill();
});

test('a build alone serves, migrates and runs commands, under the conditions that it was made with', async () => {
  const root = makeApp(FILES, ['better-sqlite3']);
  const staging = { NODE_OPTIONS: '--conditions=staging' };
  expect(await cli(root, ['build'], staging)).toMatchObject({ status: 0 });
  for (const path of ['app', 'lib', 'db', 'tooling', 'tsconfig.json', 'phenomine.config.ts'])
    rmSync(join(root, path), { recursive: true });

  expect(await (await ask(root, 'start', staging)).text('/sales')).toBe('1,staging,sales,true');
  for (const name of ['migrate', 'count']) expect((await cli(root, [name], staging)).stdout).toContain('copies: 1');
  expect((await cli(root, ['start'])).stderr).toMatch(/E_STALE_BUILD.*with --conditions=staging/);
});

test('aliases hold when tsconfig.json also extends a package that is not installed', async () => {
  const root = makeApp({ ...FILES, 'tsconfig.json': '{ "extends": ["@tsconfig/absent", "./tooling/base"] } // end' });
  expect(await cli(root, ['count'])).toMatchObject({ status: 0, stdout: 'copies: 1\n' });
});

test.each([
  ['#nothing', /routes\/web.ts\nAdd the alias to "imports"/],
  ['@/nothing', /routes\/web.ts\n.*"paths" in tsconfig.json/],
  ['#models/nothing', /models\/nothing.ts.*routes\/web.ts\nCorrect the path/s],
])('an import of %s says what to mend', async (specifier, report) => {
  const { 'package.json': manifest } = FILES;
  const root = makeApp({ 'package.json': manifest, 'routes/web.ts': `import '${specifier}';` });
  expect((await cli(root, ['route:list'])).stderr).toMatch(report);
});
