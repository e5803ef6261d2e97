import { lstatSync, readdirSync, readFileSync, renameSync, rmSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { BUILD_MARKER, markIncomplete } from './build-manifest.js';

/**
 * Puts a new build in the place of the old one, file by file: no system call that Node offers swaps two folders, and a
 * server that runs from the old one must find its assets and views throughout. The marker goes last.
 */
export function replaceBuild(staging: string, target: string, id: string): void {
  if (!lstatSync(target, { throwIfNoEntry: false })?.isDirectory()) return move(staging, target);
  markIncomplete(target, id);
  moveEntries(staging, target, BUILD_MARKER);
  renameSync(join(staging, BUILD_MARKER), join(target, BUILD_MARKER));
}

function moveEntries(from: string, to: string, except?: string): void {
  const names = new Set(readdirSync(from));
  // First, since a file system that ignores case takes an old `Logo.png` for the new `logo.png`.
  for (const name of readdirSync(to)) if (!names.has(name)) rmSync(join(to, name), { recursive: true });
  for (const name of names) if (name !== except) move(join(from, name), join(to, name));
}

function move(from: string, to: string): void {
  const [fresh, old] = [lstatSync(from), lstatSync(to, { throwIfNoEntry: false })];
  if (fresh.isDirectory() && old?.isDirectory()) return moveEntries(from, to);
  // A file that stays keeps its time, and so its ETag.
  if (old && mayBeEqual(fresh, old) && readFileSync(from).equals(readFileSync(to))) return;
  if (old && (fresh.isDirectory() || old.isDirectory())) rmSync(to, { recursive: true });
  renameSync(from, to);
}

/** Larger files are replaced unread. */
const LARGEST_COMPARED = 256 * 1024 * 1024;

function mayBeEqual(fresh: Stats, old: Stats): boolean {
  return fresh.isFile() && fresh.mode === old.mode && fresh.size === old.size && fresh.size <= LARGEST_COMPARED;
}
