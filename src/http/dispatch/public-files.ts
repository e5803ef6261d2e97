import { existsSync, readdirSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { join, sep } from 'node:path';
import type { AppPaths } from '../../support/index.js';
import type { Context } from '../core/http-scope.js';
import { openFile, sendFile } from '../response/file-sender.js';

/** The files under `public/`. Dotfiles, and links that lead outside it, are never served. */
export class PublicFiles {
  readonly #folders: readonly string[];
  readonly #topLevel: ReadonlySet<string>;

  constructor(paths: AppPaths) {
    // A build has its own copy. Files added while it runs are in the original folder.
    this.#folders = [...new Set([paths.code('public'), paths.source('public')])];
    this.#topLevel = new Set(this.#folders.filter(existsSync).flatMap((folder) => readdirSync(folder)));
  }

  get topLevelPaths(): string[] {
    return [...this.#topLevel].map((name) => `/${name}`);
  }

  /**
   * Returns whether a public file could have this path, without reading the disk. Such a file takes precedence over a
   * route.
   */
  mayExist(segments: readonly string[]): boolean {
    return this.#topLevel.has(segments[0] ?? 'index.html');
  }

  /** Responds with the file at this path, and returns whether there is one. */
  async serve(ctx: Context, segments: readonly string[]): Promise<boolean> {
    const isForbidden = (segment: string, index: number): boolean =>
      /^\.|^$|[/\\\0]/.test(segment) && !(index === 0 && segment === '.well-known');
    if (segments.some(isForbidden)) return false;

    for (const folder of this.#folders) {
      for (const path of [join(folder, ...segments), join(folder, ...segments, 'index.html')]) {
        const file = (await isInside(folder, path)) && (await openFile(ctx, path));
        if (!file) continue;
        if (!ctx.response.get('Cache-Control')) ctx.set('Cache-Control', 'no-cache');
        ctx.status = 200;
        sendFile(ctx, file);
        return true;
      }
    }
    return false;
  }
}

async function isInside(folder: string, path: string): Promise<boolean> {
  try {
    return (await realpath(path)).startsWith((await realpath(folder)) + sep);
  } catch {
    // There is no such file.
    return false;
  }
}
