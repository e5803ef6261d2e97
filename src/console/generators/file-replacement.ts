import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { messageOf, PhenomineError } from '../../support/index.js';

/**
 * Atomically replaces a file with what `change` makes of its bytes. The file keeps its mode and owner, and a link to it
 * stays a link. A new file is accessible to its owner only.
 */
export function replaceFile(path: string, change: (bytes: Buffer) => Buffer): void {
  try {
    replace(lstatSync(path, { throwIfNoEntry: false }) ? realpathSync(path) : path, change);
  } catch (error) {
    if (error instanceof PhenomineError) throw error;
    const { code, path: lock } = error as NodeJS.ErrnoException;
    throw new PhenomineError('E_FILE_NOT_WRITTEN', `${path} was not changed: ${messageOf(error)}`, {
      remedy:
        code === 'EEXIST'
          ? `Another command is changing it. If none is running, delete ${lock}.`
          : 'Run the command as a user who owns the file and may write to it and to its folder.',
    });
  }
}

function replace(file: string, change: (bytes: Buffer) => Buffer): void {
  // The temporary file is also the lock, so that two commands cannot overwrite each other's changes.
  const next = `${file}.lock`;
  const descriptor = openSync(next, 'wx', 0o600);
  try {
    try {
      const exists = existsSync(file);
      writeFileSync(descriptor, change(exists ? readFileSync(file) : Buffer.alloc(0)));
      if (exists) copyAccess(file, descriptor);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    renameSync(next, file);
  } catch (error) {
    rmSync(next, { force: true });
    throw error;
  }
}

function copyAccess(file: string, descriptor: number): void {
  accessSync(file, constants.W_OK);
  const { uid, gid, mode } = statSync(file);
  const made = fstatSync(descriptor);
  if (made.uid !== uid || made.gid !== gid) fchownSync(descriptor, uid, gid);
  fchmodSync(descriptor, mode);
}
