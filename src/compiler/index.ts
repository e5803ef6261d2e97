export { importModule, runModule, type ModuleExports } from './module-import.js';

/** swc is a large native library, so it is loaded only by those who compile. */
export function loadCompiler(): Promise<typeof import('./compile.js')> {
  return import('./compile.js');
}
