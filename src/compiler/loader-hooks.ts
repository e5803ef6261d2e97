// Runs in Node's module loader thread, or in the main one where Node allows; see `startCompiler`. So nothing here awaits.
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { compile } from './compile.js';
import { ModuleCache } from './module-cache.js';
import { isTypeScript, resolveRelative } from './relative-import.js';

export interface LoaderSettings {
  readonly folder: string;
  readonly warm: boolean;
}

let cache: ModuleCache;

export function initialize({ folder, warm }: LoaderSettings): void {
  cache = new ModuleCache(folder);
  if (warm) compile('class Sample {}', 'sample.ts');
}

function typeScriptFile(url: string | undefined): string | undefined {
  const file = url?.startsWith('file:') ? fileURLToPath(url) : undefined;
  return file !== undefined && isTypeScript(file) ? file : undefined;
}

export const resolve: ResolveHook = (specifier, context, nextResolve) => {
  const { parentURL, conditions } = context;
  // In the main thread `require` comes here too, and it takes no URLs.
  const file =
    parentURL && typeScriptFile(parentURL) && conditions.includes('import') && resolveRelative(specifier, parentURL);
  return nextResolve(file ? pathToFileURL(file).href : specifier, context);
};

export const load: LoadHook = (url, context, nextLoad) => {
  const file = typeScriptFile(url);
  if (file === undefined) return nextLoad(url, context);
  return { format: 'module', source: cache.codeOf(file), shortCircuit: true };
};
