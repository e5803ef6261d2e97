import { readFileSync, realpathSync } from 'node:fs';
import { posix, relative, sep } from 'node:path';
import {
  didYouMean,
  formatOrigin,
  listFiles,
  messageOf,
  PhenomineError,
  printable,
  type AppPaths,
} from '../support/index.js';

export interface ViewFile {
  /** The path under the folder, without the extension: `users/show`, or `blog::posts/show` in a module. */
  readonly name: string;
  readonly path: string;
}

const SEPARATOR = '::';

/** Returns `blog::` for a module's view, and `''` for the application's. */
function prefixOf(name: string): string {
  const at = name.indexOf(SEPARATOR);
  return at < 1 ? '' : name.slice(0, at + SEPARATOR.length);
}

/**
 * The templates of one language in the folders of the application and its modules, cached on first use. A name is
 * looked up in a folder's listing and never turned into a path, so that it cannot escape the folder.
 */
export class ViewFolder {
  /** The folders by name prefix. Each is listed when one of its views is first needed. */
  readonly #folders: ReadonlyMap<string, string>;
  readonly #listed = new Set<string>();
  readonly #files = new Map<string, ViewFile>();
  readonly #sources = new Map<string, string>();

  constructor(
    private readonly paths: AppPaths,
    readonly extension: string,
    /** Returns the folders of the other languages, for error messages. */
    private readonly others: () => readonly ViewFolder[],
  ) {
    this.#folders = new Map([
      ['', paths.code('views')],
      ...paths.modules.map((module) => [module.name + SEPARATOR, module.code('views')] as const),
    ]);
  }

  /** Clears the cache, so that the next lookup reads the disk. */
  clearCache(): void {
    this.#listed.clear();
    this.#files.clear();
    this.#sources.clear();
  }

  all(): ViewFile[] {
    for (const prefix of this.#folders.keys()) this.#list(prefix);
    return [...this.#files.values()];
  }

  /** A name that starts with `./` or `../` is relative to the view `from`. */
  find(name: string, from = ''): ViewFile | undefined {
    return this.#files.get(name) ?? this.#named(name) ?? this.#named(this.#plainName(name, from));
  }

  get(name: string, from = ''): ViewFile {
    const file = this.find(name, from);
    if (file) return file;
    const plain = this.#plainName(name, from);
    const [foreign] = this.others().flatMap((other) => other.find(name, from) ?? []);
    if (foreign) {
      throw new PhenomineError('E_VIEW_LANGUAGE', `The view "${foreign.name}" is written in another language.`, {
        remedy: `A ${this.extension} template can use only others of its kind. Write one beside ${formatOrigin({ file: foreign.path })}.`,
      });
    }
    const prefix = prefixOf(plain);
    const inner = plain.slice(prefix.length);
    // Throws for a module that is unknown or disabled.
    const folder = this.#folders.get(prefix) ?? this.paths.module(prefix.slice(0, -SEPARATOR.length)).code('views');
    const usable = from === '' ? [this, ...this.others()] : [this];
    const names = usable.flatMap((each) => each.all()).map((view) => view.name);
    const elsewhere = [prefixOf(from), ...this.#folders.keys()].find((other) => names.includes(other + inner));
    const summary = `There is no view "${printable(name)}" in ${formatOrigin({ file: folder })}.`;
    throw new PhenomineError('E_VIEW_NOT_FOUND', summary, {
      remedy:
        (elsewhere === undefined ? didYouMean(plain, names) : `Did you mean "${elsewhere}${inner}"?`) ??
        (/^\/|^$|\\|(^|\/)\./.test(inner)
          ? 'A view is named by its path inside that folder, such as "users/show".'
          : `Create ${printable(inner)}${this.extension} there.`),
    });
  }

  source({ name, path }: ViewFile): string {
    let source = this.#sources.get(name);
    if (source === undefined) {
      source = read(path);
      this.#sources.set(name, source);
    }
    return source;
  }

  #named(name: string): ViewFile | undefined {
    this.#list(prefixOf(name));
    return this.#files.get(name);
  }

  #plainName(name: string, from: string): string {
    const prefix = prefixOf(from);
    const path = /^\.\.?\//.test(name) ? prefix + posix.join(posix.dirname(from.slice(prefix.length)), name) : name;
    return path.endsWith(this.extension) ? path.slice(0, -this.extension.length) : path;
  }

  #list(prefix: string): void {
    const folder = this.#folders.get(prefix);
    if (folder === undefined || this.#listed.has(prefix)) return;
    let inside: string | undefined;
    for (const path of listFiles(folder)) {
      if (!path.endsWith(this.extension)) continue;
      inside ??= realpathSync.native(folder) + sep;
      if (!realpathSync.native(path).startsWith(inside)) continue;
      const name = prefix + relative(folder, path).replaceAll(sep, '/').slice(0, -this.extension.length);
      this.#files.set(name, { name, path });
    }
    this.#listed.add(prefix);
  }
}

function read(file: string): string {
  try {
    // An editor's byte-order mark would otherwise land in the middle of the page.
    return readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  } catch (error) {
    throw new PhenomineError('E_VIEW_UNREADABLE', `A view cannot be read: ${messageOf(error)}`, {
      remedy: 'Check that the file is still there, and that this user may read it.',
      cause: error,
    });
  }
}
