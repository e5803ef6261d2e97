import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { messageOf, originInStack, PhenomineError } from '../support/index.js';
import { isTypeScript } from './relative-import.js';

export type ModuleExports = Readonly<Record<string, unknown>>;

// Jest has its own module system, which reaches the same compiler through the preset.
let compilerReady = 'jest' in import.meta;
const timesRun = new Map<string, number>();

/** Imports a file of the application. The compiler starts with the first TypeScript file, so a build never loads it. */
export async function importModule(file: string, query: string = ''): Promise<ModuleExports> {
  process.setSourceMapsEnabled(true);
  if (!compilerReady && isTypeScript(file)) {
    register('./loader-hooks.js', import.meta.url);
    compilerReady = true;
  }
  try {
    return (await import(pathToFileURL(file).href + query)) as ModuleExports;
  } catch (error) {
    throw explain(error, file);
  }
}

/** Like `importModule`, but runs the file anew for each caller: route and config files belong to one application. */
export function runModule(file: string): Promise<ModuleExports> {
  const times = timesRun.get(file) ?? 0;
  timesRun.set(file, times + 1);
  return importModule(file, times === 0 ? '' : `?load=${times}`);
}

function explain(error: unknown, file: string): PhenomineError {
  if (error instanceof PhenomineError) return error;
  const message = messageOf(error);
  const { code, stack } = Object(error) as { code?: unknown; stack?: string };
  // An error from the loader thread arrives as a copy without its class.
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
    return 'Use a relative path: aliases in tsconfig.json are not read.';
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
