// Loads CommonJS migrations and seeders, and the files that they require. Node cannot: in a package whose type is
// "module", it takes every `.js` file for an ES module.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { compileFunction, constants } from 'node:vm';
import { isCommonJs, requiredFile, requiredFiles } from './common-js-files.js';
import type { compile } from './compile.js';

const modules = new Map<string, { exports: unknown }>();

/** Whether a CommonJS file is TypeScript, or requires some. No file of a build does. */
export function needsCompiler(file: string): boolean {
  const files = new Set([file]);
  for (const each of files) {
    if (each.endsWith('ts')) return true;
    if (isCommonJs(each)) for (const required of requiredFiles(readFileSync(each, 'utf8'), each)) files.add(required);
  }
  return false;
}

/** Returns a CommonJS file's `module.exports`. */
export function requireCommonJs(file: string, compiler: typeof compile | undefined): unknown {
  const cached = modules.get(file);
  if (cached) return cached.exports;

  const nodeRequire = createRequire(file);
  const require = (specifier: string): unknown => {
    const required = requiredFile(specifier, file);
    return required && isCommonJs(required) ? requireCommonJs(required, compiler) : nodeRequire(required ?? specifier);
  };
  const module = { exports: {}, id: file, filename: file, require };
  const text = readFileSync(file, 'utf8');
  const code = compiler && file.endsWith('ts') ? compiler(text, file, file, 'commonjs').code : text;
  const run = compileFunction(code, ['exports', 'require', 'module', '__filename', '__dirname'], {
    filename: file,
    importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    // Under jest, the file must see the test's globals, such as its `Date` and `process.env`.
    contextExtensions: 'jest' in import.meta ? [globalThis] : [],
  });
  // The module is cached before it runs, so that files can require each other.
  modules.set(file, module);
  try {
    run.call(module.exports, module.exports, Object.assign(require, nodeRequire), module, file, dirname(file));
  } catch (error) {
    modules.delete(file);
    throw error;
  }
  return module.exports;
}
