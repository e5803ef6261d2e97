// The releases that every later one must stay compatible with, and their files from git.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { root } from '../scripts/checkout.js';

export const RELEASES = [{ version: '0.1', commit: '1ac6e75' }];

/** Writes a release's folder `from` to `destination`: the whole of it, or only `paths`. */
export function extract({ version, commit }, from, destination, paths = []) {
  let archive;
  try {
    archive = execFileSync('git', ['archive', `${commit}:${from}`, ...paths], { cwd: root, maxBuffer: Infinity });
  } catch (cause) {
    throw new Error(`Release ${version} (${commit}) cannot be read. In a shallow clone: git fetch --unshallow`, {
      cause,
    });
  }
  mkdirSync(destination, { recursive: true });
  execFileSync('tar', ['x', '-C', destination], { input: archive });
}
