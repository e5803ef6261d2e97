import { lstatSync, readdirSync, readFileSync, renameSync, rmSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { BUILD_MARKER, markIncomplete } from './build-manifest.js';

/**
 * Replaces the old build file by file: Node has no system call that swaps two folders, and a server that runs from the
 * old build must find its assets and views throughout. The marker file is replaced last.
 */
export function replaceBuild(staging: string, target: string, id: string): void {
  if (!lstatSync(target, { throwIfNoEntry: false })?.isDirectory()) return move(staging, target);
  markIncomplete(target, id);
  moveEntries(staging, target, BUILD_MARKER);
  renameSync(join(staging, BUILD_MARKER), join(target, BUILD_MARKER));
}

function moveEntries(from: string, to: string, except?: string): void {
  const names = new Set(readdirSync(from));
  // Deletes before it moves, since a case-insensitive file system takes an old `Logo.png` for the new `logo.png`.
  for (const name of readdirSync(to)) if (!names.has(name)) rmSync(join(to, name), { recursive: true });
  for (const name of names) if (name !== except) move(join(from, name), join(to, name));
}

function move(from: string, to: string): void {
  const fresh = lstatSync(from);
  const old = lstatSync(to, { throwIfNoEntry: false });
  if (fresh.isDirectory() && old?.isDirectory()) return moveEntries(from, to);
  // An unchanged file is left alone, so that it keeps its modification time and its ETag.
  if (old && mayBeEqual(fresh, old) && readFileSync(from).equals(readFileSync(to))) return;
  if (old && (fresh.isDirectory() || old.isDirectory())) rmSync(to, { recursive: true });
  renameSync(from, to);
}

/** Larger files are replaced without a comparison. */
const MAX_COMPARED_SIZE = 256 * 1024 * 1024;

function mayBeEqual(fresh: Stats, old: Stats): boolean {
  return fresh.isFile() && fresh.mode === old.mode && fresh.size === old.size && fresh.size <= MAX_COMPARED_SIZE;
}
