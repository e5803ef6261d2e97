import { join } from 'node:path';
import { cli, linkPackages, tempFolder, writeFiles } from '../../support/apps.js';

const root = join(tempFolder(), 'shop');
const file = (name) =>
  `import { test } from 'phenomine/testing'; test('in a shop', () => console.log('ran' + ' ${name}'));`;
writeFiles(root, {
  'package.json': '{ "type": "module" }',
  'phenomine.config.ts': 'export default {};',
  'tests/users.test.ts': file('users'),
  'modules/shop/module.ts': 'export default {};',
  'modules/shop/tests/cart.test.ts': file('cart'),
});
linkPackages(root, ['jest']);

test.each([
  ['jest', ['--runInBand', 'shop', '-t', 'shop'], 'cart'],
  ['jest', ['--testPathPatterns=/shop/tests'], 'cart'],
  ['jest', [join(root, 'tests')], 'users'],
  ['node', ['shop'], 'cart'],
])('in a folder named shop, %s with %j runs only %s', async (TEST_RUNNER, args, name) => {
  const { status, stdout, stderr } = await cli(root, ['test', ...args], { TEST_RUNNER });
  expect([status, (stdout + stderr).match(/\bran \w+$/gm)]).toEqual([0, [`ran ${name}`]]);
});
