import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PhenomineError } from '../../support/index.js';
import type { BackupJob } from './contract/backups.js';

interface RunOptions {
  readonly env: Readonly<Record<string, string | undefined>>;
  /** An open file for the program to read. */
  readonly stdin?: number | undefined;
}

/** Returns the path of every executable on PATH that has one of these names, in the order of the names. */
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

/** Runs one of an engine's own command-line programs. No shell is involved. */
export async function runProgram(
  job: BackupJob,
  path: string,
  args: readonly string[],
  { env, stdin }: RunOptions,
): Promise<void> {
  const child = spawn(path, args, { env: { ...process.env, ...env }, stdio: [stdin ?? 'ignore', 'ignore', 'pipe'] });
  let stderr = '';
  child.stderr!.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(-2000);
  });
  const closed = once(child, 'close') as Promise<[number | null, string | null]>;
  try {
    await watchServer(job, closed);
  } catch (error) {
    child.kill('SIGKILL');
    await closed;
    throw error;
  }
  const [status, signal] = await closed;
  if (status === 0) return;
  throw new PhenomineError('E_CLIENT_PROGRAM', `${path} failed (${status ?? signal}).\n${stderr.trim()}`);
}

/** Pings the server while a program runs. The program would wait for ever on a frozen server, but a ping throws. */
async function watchServer({ target, db }: BackupJob, until: Promise<unknown>): Promise<void> {
  const interval = target.settings['healthCheckInterval'] as number;
  const ended = new AbortController();
  const end = (): void => ended.abort();
  until.then(end, end);
  while (interval > 0 && (await sleep(interval, true, { signal: ended.signal }).catch(() => false))) {
    await db.execute({ sql: 'select 1', timeout: 0 });
  }
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
