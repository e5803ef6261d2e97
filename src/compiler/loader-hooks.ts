// Runs in Node's module loader thread; see `importModule`.
import { readFileSync } from 'node:fs';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { compile } from './compile.js';
import { isTypeScript, resolveRelative } from './relative-import.js';

function typeScriptFile(url: string | undefined): string | undefined {
  const file = url?.startsWith('file:') ? fileURLToPath(url) : undefined;
  return file !== undefined && isTypeScript(file) ? file : undefined;
}

export const resolve: ResolveHook = (specifier, context, nextResolve) => {
  const { parentURL } = context;
  const file = parentURL && typeScriptFile(parentURL) && resolveRelative(specifier, parentURL);
  return nextResolve(file ? pathToFileURL(file).href : specifier, context);
};

export const load: LoadHook = (url, context, nextLoad) => {
  const file = typeScriptFile(url);
  if (file === undefined) return nextLoad(url, context);
  const { code, map } = compile(readFileSync(file, 'utf8'), file);
  const source = `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}`;
  return { format: 'module', source, shortCircuit: true };
};
