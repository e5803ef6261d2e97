import { readFileSync } from 'node:fs';
import { AppPaths, CompiledCache } from '../support/index.js';
import { findAppRoot } from './app-root.js';
import { compile } from './compile.js';
import { compilerVersion } from './compiler-version.js';

// A file's entry is replaced when the file changes. This limit is for the entries of deleted and renamed files.
const LIFETIME = 30 * 24 * 60 * 60 * 1000;

/** Caches compiled TypeScript in `.phenomine/modules`, from one process to the next. */
export class ModuleCache {
  readonly #version = compilerVersion();
  readonly #entries: CompiledCache | undefined;
  #swept = false;

  /** `folder` is any folder of the application. Outside an application, nothing is cached. */
  constructor(folder: string) {
    const root = findAppRoot(folder);
    if (root) this.#entries = new CompiledCache(new AppPaths(root, root).generated('modules'));
  }

  codeOf(file: string): string {
    const text = readFileSync(file, 'utf8');
    const inputs = [this.#version, file, text].join('\0');
    const cached = this.#entries?.read(file, inputs);
    if (cached !== undefined) return cached;

    const { code, map } = compile(text, file);
    const mapped = `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}`;
    this.#entries?.write(file, inputs, mapped);
    if (!this.#swept) this.#entries?.dropOlderThan(Date.now() - LIFETIME);
    this.#swept = true;
    return mapped;
  }
}
