import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formatOrigin, frameworkRoot, PhenomineError } from '../../support/index.js';
import type { Terminal } from '../terminal/terminal.js';

/** The text of `stubs/<name>.stub`, with each `%key%` filled in. */
export function renderStub(name: string, values: Readonly<Record<string, string>> = {}): string {
  const text = readFileSync(join(frameworkRoot, 'stubs', `${name}.stub`), 'utf8');
  return text.replace(/%(\w+)%/g, (placeholder, key: string) => values[key] ?? placeholder);
}

/** Throws if one of these files exists. */
export function refuseExisting(...files: string[]): void {
  const file = files.find(existsSync);
  if (file === undefined) return;
  throw new PhenomineError('E_FILE_EXISTS', `${formatOrigin({ file })} already exists.`, {
    remedy: 'Choose another name, or pass --force to overwrite it.',
  });
}

/** Throws if one of the path's parent folders is a file. */
export function refuseBlocked(path: string): void {
  const folder = dirname(path);
  if (!existsSync(folder)) return refuseBlocked(folder);
  if (statSync(folder).isDirectory()) return;
  throw new PhenomineError('E_NOT_A_FOLDER', `${formatOrigin({ file: folder })} is a file, where a folder is needed.`, {
    remedy: 'Move it, or choose another name.',
  });
}

/** Writes a generator's file, and prints its name. Never overwrites without `force`. */
export function writeGenerated(terminal: Terminal, file: string, text: string, force: boolean = false): void {
  if (!force) refuseExisting(file);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text, { flag: force ? 'w' : 'wx' });
  terminal.out.line(`${terminal.out.style('green', 'Created')} ${formatOrigin({ file })}`);
}
