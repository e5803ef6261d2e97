import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { PhenomineError } from '../../support/index.js';

interface RunOptions {
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** An open file for the program to read. */
  readonly stdin?: number | undefined;
}

type Program = (args: readonly string[], options?: RunOptions) => Promise<void>;

/** Every program of these names that is on PATH, in the order of the names. */
export function programPaths(names: readonly string[]): string[] {
  const folders = (process.env['PATH'] ?? '').split(delimiter);
  const suffix = process.platform === 'win32' ? '.exe' : '';
  return names.flatMap((name) => folders.map((folder) => join(folder, name + suffix))).filter(isExecutable);
}

export function missingProgram(names: readonly string[], debianPackage: string): PhenomineError {
  return new PhenomineError('E_MISSING_PROGRAM', `${names.join(' or ')} is not on PATH.`, {
    remedy: `Install the database's client programs, for example: apt install ${debianPackage}`,
  });
}

/** One of an engine's own command-line programs. No shell is involved. */
export function clientProgram(path: string): Program {
  return async (args, { env, stdin }: RunOptions = {}) => {
    const child = spawn(path, args, { env: { ...process.env, ...env }, stdio: [stdin ?? 'ignore', 'ignore', 'pipe'] });
    let complaint = '';
    child.stderr!.setEncoding('utf8').on('data', (text: string) => (complaint = (complaint + text).slice(-2000)));
    const [status, signal] = (await once(child, 'close')) as [number | null, string | null];
    if (status === 0) return;
    throw new PhenomineError('E_CLIENT_PROGRAM', `${path} failed (${status ?? signal}).\n${complaint.trim()}`);
  };
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
