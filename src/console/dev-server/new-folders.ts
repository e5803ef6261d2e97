import { existsSync, readdirSync, watch, type FSWatcher } from 'node:fs';
import { join } from 'node:path';
import type { Event } from '@parcel/watcher';

/**
 * On Linux, @parcel/watcher never learns of the folders that a new one held before it looked, as after `make:module`
 * or a change of branch. This watches them in its place.
 */
export class NewFolders {
  readonly #watchers = new Map<string, FSWatcher>();

  constructor(private readonly note: (events: Event[]) => void) {}

  /** Watches a folder that has appeared, with all that it holds, and lets go of one that has gone. */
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
        this.note([{ path, type: kind === 'change' ? 'update' : existsSync(path) ? 'create' : 'delete' }]);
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
      // It has gone again, which is an event of its own.
    }
  }
}
