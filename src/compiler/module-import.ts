import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isTypeScript, messageOf, originInStack, PhenomineError } from '../support/index.js';
import { isCommonJs } from './common-js-files.js';

export type ModuleExports = Readonly<Record<string, unknown>>;

// Jest has its own module system, which reaches the same compiler through the preset.
let compilerStarted: Promise<void> | undefined = 'jest' in import.meta ? Promise.resolve() : undefined;
const timesRun = new Map<string, number>();

/**
 * Lets this process import TypeScript, with the cache of the application that `folder` is in. `warm` loads swc at once,
 * for a process that is idle and will have to compile later.
 */
export function startCompiler(folder: string, { warm = false } = {}): Promise<void> {
  compilerStarted ??= import('./loader-hooks.js').then(({ installLoaderHooks }) => installLoaderHooks(folder, warm));
  return compilerStarted;
}

/** Imports a file of the application. The compiler starts with the first TypeScript file, so a build never loads it. */
export async function importModule(file: string, query: string = ''): Promise<ModuleExports> {
  process.setSourceMapsEnabled(true);
  if (isTypeScript(file)) await startCompiler(dirname(file));
  try {
    return (await import(pathToFileURL(file).href + query)) as ModuleExports;
  } catch (error) {
    throw loadError(error, file);
  }
}

/** Like `importModule`, for a migration or a seeder, which may be CommonJS whatever its package's type. */
export async function importScript(file: string): Promise<ModuleExports> {
  if (!isCommonJs(file)) return importModule(file);
  process.setSourceMapsEnabled(true);
  const { requireCommonJs, needsCompiler } = await import('./common-js.js');
  const compiler = needsCompiler(file) ? await import('./compile.js') : undefined;
  if (compiler) await startCompiler(dirname(file));
  try {
    const exports = requireCommonJs(file, compiler?.compile) as ModuleExports | undefined;
    return exports?.['__esModule'] ? exports : { default: exports };
  } catch (error) {
    throw loadError(error, file);
  }
}

/** Like `importModule`, but runs the file again at each call: route and config files belong to one application. */
export function runModule(file: string): Promise<ModuleExports> {
  const times = timesRun.get(file) ?? 0;
  timesRun.set(file, times + 1);
  return importModule(file, times === 0 ? '' : `?load=${times}`);
}

function loadError(error: unknown, file: string): PhenomineError {
  if (error instanceof PhenomineError) return error;
  const message = messageOf(error);
  const { code, stack } = Object(error) as { code?: unknown; stack?: string };
  // Jest's transformer runs outside the test's modules, so its errors are of another copy of the class.
  if (code === 'E_SYNTAX') return new PhenomineError(code, message);

  const importer = / imported from (.+)$/m.exec(message)?.[1];
  const header = /^(\/.+|[A-Z]:\\.+):(\d+)$/m.exec(stack ?? '');
  const origin =
    originInStack(stack) ?? (header ? { file: header[1]!, line: Number(header[2]) } : { file: importer ?? file });
  return new PhenomineError('E_LOAD_FAILED', message.replace(/ imported from .+$/m, ''), {
    at: [{ origin }],
    remedy: remedyFor(message),
    cause: error,
  });
}

function remedyFor(message: string): string {
  const missingPackage = /^Cannot find package '(.+?)'/.exec(message)?.[1];
  if (/^(@\/|~|src$|app$)/.test(missingPackage ?? ''))
    return 'Correct the path, or the alias under "paths" in tsconfig.json. It must lead to a file in the application.';
  if (message.startsWith('Package import specifier')) return 'Add the alias to "imports" in package.json.';
  if (missingPackage) return `Install it: npm install ${missingPackage}`;
  if (message.startsWith('Cannot find module')) return 'Correct the path in the import.';
  if (message.includes('does not provide an export named')) {
    return 'Check the spelling. If it is an interface or a type, bring it in with `import type`.';
  }
  if (message.includes('before initialization')) {
    return 'Two files probably import each other. Move what both need into a third file.';
  }
  return 'The file threw while it was being loaded.';
}
