import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cli, makeApp } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { SHOP } from './fixture.js';

const HEAD = `import { DB } from 'phenomine/database'; import { afterAll, beforeAll, describe, expect, test, testApp } from 'phenomine/testing';`;

const root = makeApp(
  {
    ...SHOP,
    'specs (new)/wrong.test.ts': `${HEAD}
const app = testApp();
beforeAll(() => DB.table('users').insert({ name: 'Ada' }));
describe('shop', () => {
  test('right', async () => expect(await DB.table('users').count()).toBe(1));
  test('wrong', async () => {
    await app.get('/boom')
      .assertOk();
  });
  test('forgotten request', () => {
    app.get('/text').assertOk();
  });
  test('forgotten rows', () => {
    app.assertDatabaseCount('users', 5);
  });
  test('forgotten loop', () => {
    ['/text'].forEach(async (path) => await app.get(path).assertOk());
  });
  test('uncounted', () => expect.assertions(1));
  test.skip('skipped', () => expect(1).toBe(2));
});`,
    'tests/elsewhere.test.ts': "throw new Error('Not in TEST_PATH');",
    'modules/blog/module.ts': 'export default {};',
    'modules/blog/tests/blog.test.ts': `${HEAD}
const app = testApp({ refreshDatabase: true });
test('blog passes', () => app.get('/text').assertOk());
test('blog is filtered', () => app.get('/text').assertNotFound());
afterAll(() => app.assertDatabaseCount('users', 0));`,
    '.env': 'TEST_PATH="specs (new)"',
  },
  ['jest'],
);

describe.each([
  ['jest', ['-t', 'passes'], /Tests: +6 failed, 1 skipped, 2 passed/],
  ['node', ['--test-name-pattern', 'passes'], /pass 2\n.*fail 6\n.*\n.*skipped 1/],
])('under %s', (TEST_RUNNER, filter, totals) => {
  const run = async (...args) => {
    const { status, stdout, stderr } = await cli(root, ['test', ...args], { TEST_RUNNER, FORCE_COLOR: '0' });
    return { status, output: stdout + stderr };
  };

  test("the tests of TEST_PATH and of modules run, and failures point at the test's line", async () => {
    const { status, output } = await run();
    expect(output).toMatch(totals);
    expect(output).toMatch(/The oven is cold\.\n.*routes\/web\.ts:2\n[^]*? at .*wrong\.test\.ts:8:/);
    expect(output).toMatch(/did not wait for .*\n.*wrong\.test\.ts:11\n/);
    expect(output).toMatch(/wrong\.test\.ts:14\n[^]*?It also fails\. Expected 5 rows/);
    expect(output).toMatch(/wrong\.test\.ts:17\n.*still running/);
    expect(output).not.toContain('Not in TEST_PATH');
    expect([status, existsSync(join(root, 'db/database.sqlite'))]).toEqual([1, false]);
  });

  test("-m runs one module's tests, with the runner's own options", async () => {
    const { status, output } = await run('-m', 'blog', ...filter);
    expect([status, /wrong/.test(output), /blog passes/.test(output)]).toEqual([0, false, true]);
  });
});

test('under node, a file with no test boots nothing, and ends', async () => {
  const file = `${HEAD} testApp(); beforeAll(() => console.log('Booted'));`;
  const other = makeApp({ ...SHOP, 'tests/empty.test.ts': file });
  const { status, stdout } = await cli(other, ['test'], { TEST_RUNNER: 'node' });
  expect([status, stdout.includes('Booted')]).toEqual([0, false]);
});

test.each([
  [[], { TEST_RUNNER: 'mocha' }, 'Use one of: jest, node.'],
  [[], { TEST_PATH: 'spec' }, 'TEST_PATH has spec, which is not a folder.'],
  [['nothing'], { TEST_RUNNER: 'node' }, 'No test file has nothing in its path.'],
])('with %j and %j the command fails, and says why', async (args, env, message) => {
  expect(await cli(root, ['test', ...args], env)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(message),
  });
});

test('make:test writes where the tests are looked for', async () => {
  const other = makeApp({ '.env.testing': 'TEST_PATH=spec', 'modules/blog/module.ts': 'export default {};' });
  expect((await command(other, 'make:test billing/InvoiceTest')).stdout).toBe('Created spec/billing/invoice.test.ts\n');
  expect((await command(other, 'make:test post.test.ts -m blog')).stdout).toBe(
    'Created modules/blog/tests/post.test.ts\n',
  );
});
