import { statSync } from 'node:fs';
import { extname, relative, sep } from 'node:path';
import watcher, { type Event } from '@parcel/watcher';
import { BUILD_FOLDER, isModule } from '../../support/index.js';

// Views and public files are read again at each request, so they need no restart.
const IGNORED = ['node_modules', '.git', '.phenomine', BUILD_FOLDER, 'public', 'resources/views', 'storage', 'tests'];

/** Calls back with a path whenever code or settings change. Gives a function that stops watching. */
export async function watchSources(root: string, changed: (path: string) => void): Promise<() => Promise<void>> {
  const matters = ({ path, type }: Event): boolean => {
    const [first = '', ...rest] = relative(root, path).split(sep);
    if (first.startsWith('.')) return first === '.env';
    if (isModule(path)) return true;
    // JSON elsewhere may be data that the application itself writes.
    if (extname(path) === '.json')
      return rest.length === 0 ? first === 'package.json' : ['app', 'config', 'routes'].includes(first);
    // A folder that is moved gives one event, and none for its files.
    return (
      extname(path) === '' && (type === 'delete' || statSync(path, { throwIfNoEntry: false })?.isDirectory() === true)
    );
  };
  const subscription = await watcher.subscribe(
    root,
    (_, events) => {
      const event = events.find(matters);
      if (event) changed(relative(root, event.path));
    },
    { ignore: IGNORED },
  );
  return () => subscription.unsubscribe();
}
