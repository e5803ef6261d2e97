import { registerHooks } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isTypeScript } from '../support/index.js';
import { compile } from './compile.js';
import { ImportResolver } from './import-resolver.js';
import { ModuleCache } from './module-cache.js';

const fileAt = (url: string | undefined): string | undefined =>
  url?.startsWith('file:') ? fileURLToPath(url) : undefined;

/** Makes Node resolve the application's imports, and compile the TypeScript files that they lead to. */
export function installLoaderHooks(folder: string, warm: boolean): void {
  const resolver = new ImportResolver();
  const cache = new ModuleCache(folder);
  if (warm) compile('class Sample {}', 'sample.ts');

  registerHooks({
    resolve(specifier, context, nextResolve) {
      const { parentURL, conditions } = context;
      const parent = fileAt(parentURL);
      // `require` calls this hook too, and accepts no URLs. Node resolves JavaScript's relative imports.
      const isOurs = parent && conditions.includes('import') && (isTypeScript(parent) || !specifier.startsWith('.'));
      const file = isOurs && resolver.resolve(specifier, dirname(parent), conditions);
      return nextResolve(file ? pathToFileURL(file).href : specifier, context);
    },
    load(url, context, nextLoad) {
      const file = fileAt(url);
      if (file === undefined || !isTypeScript(file)) return nextLoad(url, context);
      return { format: 'module', source: cache.codeOf(file), shortCircuit: true };
    },
  });
}
