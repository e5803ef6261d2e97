export { classId, isSameClass, type ClassId } from './class-id.js';
export { compilerVersion } from './compiler-version.js';
export { activeConditions } from './conditions.js';
export { ImportResolver } from './import-resolver.js';
export { importScript, runModule, startCompiler } from './module-import.js';
export { namesReturnedBy } from './returned-names.js';
export { notExportedError, Scanner, type ClassKind, type DeferredClass } from './scanner.js';

// A build runs without the compiler, so these modules are imported on demand.

export function loadCompiler(): Promise<typeof import('./compile.js')> {
  return import('./compile.js');
}

export function loadBuilder(): Promise<typeof import('./app-build.js')> {
  return import('./app-build.js');
}
