import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const DEFAULT_FOLDERS = {
  controllers: 'app/controllers',
  tasks: 'app/tasks',
  listeners: 'app/listeners',
  routes: 'routes',
  views: 'resources/views',
  public: 'public',
  migrations: 'db/migrations',
  seeders: 'db/seeders',
};

export type Folders = typeof DEFAULT_FOLDERS;

export const BUILD_FOLDER = 'build';

/** Where an application's files are. */
export class AppPaths {
  /** `root` holds `.env` and data. `codeRoot` holds what runs: the same folder, or the build. */
  constructor(
    readonly root: string,
    readonly codeRoot: string,
    readonly folders: Folders = DEFAULT_FOLDERS,
  ) {}

  /** The folder that the running application reads. */
  code(folder: keyof Folders): string {
    return this.#under(this.codeRoot, folder);
  }

  /** The folder that the developer edits, and generators write to. */
  source(folder: keyof Folders): string {
    return this.#under(this.root, folder);
  }

  /** A path among the generated files, all of which may be deleted at any time. */
  generated(...segments: string[]): string {
    return join(this.root, '.phenomine', ...segments);
  }

  #under(base: string, folder: keyof Folders): string {
    const path = resolve(base, this.folders[folder]);
    if (this.folders[folder] !== DEFAULT_FOLDERS.controllers || existsSync(path)) return path;
    const capitalised = join(base, 'app', 'Controllers');
    return existsSync(capitalised) ? capitalised : path;
  }
}
