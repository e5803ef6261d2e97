export { importModule, runModule } from './module-import.js';
export { Scanner, type ClassKind, type DeferredClass } from './scanner.js';

// swc is a large native library, so it is loaded only by those who compile.

export function loadCompiler(): Promise<typeof import('./compile.js')> {
  return import('./compile.js');
}

export function loadBuilder(): Promise<typeof import('./app-build.js')> {
  return import('./app-build.js');
}
