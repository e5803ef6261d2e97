import { checkout, launch, tempFolder, writeFiles } from '../support/apps.js';

test.each([
  [{ 'routing/a.ts': `import { b } from '../http/index.js';` }, 'http is in a higher layer'],
  [{ 'http/a.ts': `import { b } from '../routing/b.js';` }, 'goes round routing/index.ts'],
  [{ 'routing/a.ts': `import type Koa from 'koa';` }, 'may not know of koa'],
  [
    { 'log/a.ts': `import '../config/index.js';`, 'config/a.ts': `await import('../log/index.js');` },
    'cycle: config → log → config',
  ],
  [{ 'misc/a.ts': '' }, 'misc is in no layer'],
  [{ 'http/body/a.ts': `import { b } from '../errors/b.js';` }, '../errors/b.js is in a later stage'],
  [{ 'http/dispatch/a.ts': `import type { B } from '../b.js';` }, '../b.js is in a later stage'],
  [{ 'http/misc/a.ts': '' }, 'http/misc is in no stage'],
])('the layer check refuses %j', async (files, problem) => {
  const folder = tempFolder();
  writeFiles(folder, files);
  const result = await launch(process.execPath, ['scripts/check-layers.js', folder], { cwd: checkout }).done;
  expect(result).toMatchObject({ status: 1, stdout: expect.stringContaining(problem) });
});
