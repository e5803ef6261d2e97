import { existsSync, readFileSync, statSync } from 'node:fs';
import { extname, join, relative, sep } from 'node:path';
import watcher, { type Event } from '@parcel/watcher';
import { BUILD_FOLDER, isFolder, isModule } from '../../support/index.js';
import { NewFolders } from './new-folders.js';

// Views and public files are read again at each request, so they need no restart.
const IGNORED = ['node_modules', '.git', '.phenomine', BUILD_FOLDER, 'public', 'resources/views', 'storage', 'tests'];

// A save is several system calls. This is how long the rest of them get, in milliseconds.
const SETTLING = 10;

/** Whether a path from the root is that of a file which says what imports mean. */
export const isResolutionFile = (path: string): boolean => /^(package|tsconfig.*)\.json$/.test(path);

/** Calls back with the paths whenever code or settings change. Gives a function that stops watching. */
export async function watchSources(root: string, changed: (paths: string[]) => void): Promise<() => Promise<void>> {
  const matters = ({ path, type }: Event): boolean => {
    const [first = '', ...rest] = relative(root, path).split(sep);
    if (first.startsWith('.')) return first === '.env';
    const folder = folderInModule(root, [first, ...rest]);
    if (folder === 'tests') return false;
    if (isModule(path)) return true;
    // JSON elsewhere may be data that the application itself writes.
    if (extname(path) === '.json')
      return rest.length === 0
        ? isResolutionFile(first)
        : folder !== undefined || ['app', 'config', 'routes'].includes(first.toLowerCase());
    // A folder that is moved gives one event, and none for its files.
    return extname(path) === '' && (type === 'delete' || isFolder(path));
  };

  const pending = new Set<string>();
  let reported = new Map<string, string>();
  let timer: NodeJS.Timeout | undefined;
  // The watcher tells of a save's first step at once and of the others later, when they have been acted on already.
  const report = (): void => {
    const states = new Map([...pending].map((path) => [path, stateOf(path)]));
    pending.clear();
    const news = [...states.keys()].filter((path) => states.get(path) !== reported.get(path));
    if (news.length === 0) return;
    reported = states;
    changed(news.map((path) => relative(root, path)));
  };

  const note = (events: Event[]): void => {
    for (const event of events.filter(matters)) {
      pending.add(event.path);
      if (extname(event.path) === '') newFolders.follow(event);
    }
    clearTimeout(timer);
    timer = setTimeout(report, SETTLING);
  };
  const newFolders = new NewFolders(note);
  const subscription = await watcher.subscribe(root, (_, events) => note(events), { ignore: IGNORED });
  return async () => {
    await subscription.unsubscribe();
    newFolders.close();
    clearTimeout(timer);
  };
}

/** The entry of a module that a path leads through. Where modules are kept is a setting, which only the worker reads. */
function folderInModule(root: string, segments: readonly string[]): string | undefined {
  return segments.find((_, depth) => depth > 1 && existsSync(join(root, ...segments.slice(0, depth), 'module.ts')));
}

/** Both time and text, since some file systems keep times only to the second. */
function stateOf(path: string): string {
  try {
    const stats = statSync(path);
    return `${stats.ctimeMs} ${stats.isFile() ? readFileSync(path, 'latin1') : ''}`;
  } catch {
    // Never equal to an earlier state: the path may have come and gone in between.
    return `missing at ${performance.now()}`;
  }
}
