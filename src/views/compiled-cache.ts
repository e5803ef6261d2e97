import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listFiles, messageOf, PhenomineError } from '../support/index.js';

/**
 * Compiled templates on disk, one file for each. A file's first line is a digest of its code and of all that
 * the code was made from, so one comparison rejects both a stale file and a damaged one.
 */
export class CompiledCache {
  constructor(private readonly folder: string) {}

  read(name: string, inputs: string): string | undefined {
    try {
      const text = readFileSync(this.#fileOf(name), 'utf8');
      const code = text.slice(text.indexOf('\n') + 1);
      return text === entry(inputs, code) ? code : undefined;
    } catch {
      return undefined;
    }
  }

  write(name: string, inputs: string, code: string): void {
    const draft = join(this.folder, `${randomUUID()}.draft`);
    try {
      mkdirSync(this.folder, { recursive: true });
      try {
        writeFileSync(draft, entry(inputs, code));
        renameSync(draft, this.#fileOf(name));
      } finally {
        rmSync(draft, { force: true });
      }
    } catch {
      // On a read-only or full disk, each process compiles for itself.
    }
  }

  clear(): number {
    try {
      if (!statSync(this.folder, { throwIfNoEntry: false })?.isDirectory()) return 0;
      const count = listFiles(this.folder).length;
      rmSync(this.folder, { recursive: true, force: true });
      return count;
    } catch (error) {
      throw new PhenomineError('E_VIEW_CACHE', `The compiled views cannot be deleted: ${messageOf(error)}`, {
        remedy: `Run this as the user that owns ${this.folder}.`,
        cause: error,
      });
    }
  }

  #fileOf(name: string): string {
    return join(this.folder, `${digest(name).slice(0, 32)}.compiled`);
  }
}

function entry(inputs: string, code: string): string {
  return `// ${digest(digest(inputs) + code)}\n${code}`;
}

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
