import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout, makeApp } from '../../support/apps.js';

/** Writes an application that has the defaults of 0.2, the starter's tsconfig.json, and TypeScript. */
export function makeTypedApp(files, packages = []) {
  return makeApp(
    {
      'phenomine.config.ts': "export default { defaults: '0.2' };",
      'tsconfig.json': readFileSync(join(checkout, 'tsconfig.json'), 'utf8'),
      ...files,
    },
    ['typescript', '@types/node', ...packages],
  );
}

/** Turns `{ name: template }` into the files of nunjucks views. */
export function viewFiles(templates) {
  return Object.fromEntries(Object.entries(templates).map(([name, text]) => [`resources/views/${name}.njk`, text]));
}
