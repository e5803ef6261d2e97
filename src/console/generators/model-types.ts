import { relative, sep } from 'node:path';
import { Scanner } from '../../compiler/index.js';
import type { Container } from '../../container/index.js';
import { AppPaths, classOrigin, compareText } from '../../support/index.js';
import { augmentation } from './augmentation.js';

/** Returns a declaration file that gives related rows the types of their models, or `undefined` if there is no schema. */
export async function modelTypes(container: Container): Promise<string | undefined> {
  const paths = container.make(AppPaths);
  if (!paths.hasSchemaFile) return undefined;
  const { modelsOf } = await import('../../database/index.js');
  const members: [string, string][] = [];
  for (const { id, model } of modelsOf(container)
    .modelTables()
    .sort((a, b) => compareText(a.id, b.id))) {
    const file = classOrigin(model!)?.file;
    const exports = file === undefined ? {} : await container.make(Scanner).defer(file)();
    const name = Object.keys(exports).find((key) => exports[key] === model);
    if (name === undefined) continue;
    const path = relative(paths.generated(), file!)
      .replaceAll(sep, '/')
      .replace(/\.(m?)ts$/, '.$1js');
    members.push([id, `import(${JSON.stringify(path)}).${name}`]);
  }
  return augmentation('phenomine/database', 'Models', members);
}
