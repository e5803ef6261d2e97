import { existsSync, readdirSync, watch, type FSWatcher } from 'node:fs';
import { join } from 'node:path';
import type { Event } from '@parcel/watcher';

/**
 * On Linux, @parcel/watcher misses the subfolders that a new folder already holds when it is first seen, as after
 * `make:module` or a change of branch. This class watches those folders itself.
 */
export class NewFolderWatcher {
  readonly #watchers = new Map<string, FSWatcher>();

  constructor(private readonly onEvents: (events: Event[]) => void) {}

  /** Starts watching a created folder and its subfolders, and stops watching a deleted one. */
  follow({ path, type }: Event): void {
    if (process.platform !== 'linux' || type === 'update') return;
    if (type === 'create') return this.#watch(path);
    if (existsSync(path)) return;
    this.#watchers.get(path)?.close();
    this.#watchers.delete(path);
  }

  close(): void {
    for (const watcher of this.#watchers.values()) watcher.close();
  }

  #watch(folder: string): void {
    try {
      const watcher = watch(folder, (kind, name) => {
        const path = join(folder, name ?? '');
        this.onEvents([{ path, type: kind === 'change' ? 'update' : existsSync(path) ? 'create' : 'delete' }]);
      });
      this.#watchers.get(folder)?.close();
      this.#watchers.set(
        folder,
        watcher.on('error', () => watcher.close()),
      );
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        if (entry.isDirectory() && !entry.name.startsWith('.') && entry.name !== 'node_modules')
          this.#watch(join(folder, entry.name));
      }
    } catch {
      // The folder was deleted meanwhile, which causes an event of its own.
    }
  }
}
