// These hooks run in Node's loader thread, or synchronously in the main thread where Node allows (see `startCompiler`),
// so they must not await.
import type { LoadHook, ResolveHook } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isTypeScript } from '../support/index.js';
import { compile } from './compile.js';
import { ImportResolver } from './import-resolver.js';
import { ModuleCache } from './module-cache.js';

export interface LoaderSettings {
  readonly folder: string;
  readonly warm: boolean;
}

const resolver = new ImportResolver();
let cache: ModuleCache;

export function initialize({ folder, warm }: LoaderSettings): void {
  cache = new ModuleCache(folder);
  if (warm) compile('class Sample {}', 'sample.ts');
}

const fileAt = (url: string | undefined): string | undefined =>
  url?.startsWith('file:') ? fileURLToPath(url) : undefined;

export const resolve: ResolveHook = (specifier, context, nextResolve) => {
  const { parentURL, conditions } = context;
  const parent = fileAt(parentURL);
  // In the main thread `require` calls this hook too, and accepts no URLs. Node resolves JavaScript's relative imports.
  const isOurs = parent && conditions.includes('import') && (isTypeScript(parent) || !specifier.startsWith('.'));
  const file = isOurs && resolver.resolve(specifier, dirname(parent), conditions);
  return nextResolve(file ? pathToFileURL(file).href : specifier, context);
};

export const load: LoadHook = (url, context, nextLoad) => {
  const file = fileAt(url);
  if (file === undefined || !isTypeScript(file)) return nextLoad(url, context);
  return { format: 'module', source: cache.codeOf(file), shortCircuit: true };
};
