import { bootApp, makeApp } from '../../support/apps.js';

test.each([`0.2`, `'0.3'`, `true`])('defaults: %s stops the boot at its line', async (written) => {
  const root = makeApp({ 'phenomine.config.ts': `export default {\n  defaults: ${written},\n};` });
  await expect(bootApp(root)).rejects.toThrow(/"defaults" cannot be[^]*phenomine\.config\.ts:2[^]*'0\.1', '0\.2'/);
});
