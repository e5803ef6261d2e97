import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isFolder, listFiles } from './files.js';

/**
 * Compiled code on disk, one file for each source. A file's first line is a digest of its code and of all that
 * the code was made from, so one comparison rejects both a stale file and a damaged one.
 */
export class CompiledCache {
  constructor(readonly folder: string) {}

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

  /** Deletes the files written before `time`, including drafts that a killed process left. */
  dropOlderThan(time: number): void {
    try {
      for (const file of listFiles(this.folder)) if (statSync(file).mtimeMs < time) rmSync(file);
    } catch {
      // The folder is read-only, or another process is doing the same.
    }
  }

  /** Deletes the cache, and returns the number of files deleted. */
  clear(): number {
    if (!isFolder(this.folder)) return 0;
    const count = listFiles(this.folder).length;
    rmSync(this.folder, { recursive: true, force: true });
    return count;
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
