import { existsSync, readFileSync, statSync } from 'node:fs';
import { extname, join, relative, sep } from 'node:path';
import watcher, { type Event } from '@parcel/watcher';
import { BUILD_FOLDER, isFolder, isModule } from '../../support/index.js';
import { NewFolderWatcher } from './new-folder-watcher.js';

// Public files are read again at each request, so they need no restart.
const IGNORED = ['node_modules', '.git', '.phenomine', BUILD_FOLDER, 'public', 'storage', 'tests'];

// Saving a file takes several system calls. This is how many milliseconds to wait for the rest of them.
const DEBOUNCE = 10;

/** Whether a path, relative to the root, names a file that affects how imports resolve. */
export const isResolutionFile = (path: string): boolean => /^(package|tsconfig.*)\.json$/.test(path);

/** Whether a path, relative to the root, names a template or anything else in the application's views. */
export const isViewPath = (path: string): boolean =>
  /\.(njk|liquid)$/.test(path) || path.startsWith(join('resources', 'views', sep));

/** Calls back with the paths whenever code, settings or templates change. Returns a function that stops watching. */
export async function watchSources(root: string, changed: (paths: string[]) => void): Promise<() => Promise<void>> {
  const isRelevant = ({ path, type }: Event): boolean => {
    const [first = '', ...rest] = relative(root, path).split(sep);
    if (first.startsWith('.')) return first === '.env';
    const folder = folderInModule(root, [first, ...rest]);
    if (folder === 'tests') return false;
    if (isModule(path) || isViewPath(relative(root, path))) return true;
    // JSON elsewhere may be data that the application itself writes.
    if (extname(path) === '.json')
      return rest.length === 0
        ? isResolutionFile(first)
        : folder !== undefined || ['app', 'config', 'routes'].includes(first.toLowerCase());
    // A folder that is moved causes one event, and none for its files.
    return extname(path) === '' && (type === 'delete' || isFolder(path));
  };

  const pending = new Set<string>();
  let reported = new Map<string, string>();
  let timer: NodeJS.Timeout | undefined;
  // The watcher reports a save's first step at once and the others after the reload, so unchanged files are skipped.
  const report = (): void => {
    const states = new Map([...pending].map((path) => [path, fingerprintOf(path)]));
    pending.clear();
    const changedPaths = [...states.keys()].filter((path) => states.get(path) !== reported.get(path));
    if (changedPaths.length === 0) return;
    reported = states;
    changed(changedPaths.map((path) => relative(root, path)));
  };

  const onEvents = (events: Event[]): void => {
    for (const event of events.filter(isRelevant)) {
      pending.add(event.path);
      if (extname(event.path) === '') newFolders.follow(event);
    }
    clearTimeout(timer);
    timer = setTimeout(report, DEBOUNCE);
  };
  const newFolders = new NewFolderWatcher(onEvents);
  const subscription = await watcher.subscribe(root, (_, events) => onEvents(events), { ignore: IGNORED });
  return async () => {
    await subscription.unsubscribe();
    newFolders.close();
    clearTimeout(timer);
  };
}

/**
 * For a path in a module, returns its first segment inside that module, such as `tests`. It looks for a `module.ts`,
 * because the location of modules is a setting that only the worker reads.
 */
function folderInModule(root: string, segments: readonly string[]): string | undefined {
  return segments.find((_, depth) => depth > 1 && existsSync(join(root, ...segments.slice(0, depth), 'module.ts')));
}

/** Uses both the time and the contents, since some file systems keep times only to the second. */
function fingerprintOf(path: string): string {
  try {
    const stats = statSync(path);
    return `${stats.ctimeMs} ${stats.isFile() ? readFileSync(path, 'latin1') : ''}`;
  } catch {
    // This never equals an earlier fingerprint, since the path may have been created and deleted in between.
    return `missing at ${performance.now()}`;
  }
}
