import { readFileSync, realpathSync } from 'node:fs';
import { posix, relative, sep } from 'node:path';
import { didYouMean, formatOrigin, listFiles, messageOf, PhenomineError, printable } from '../support/index.js';

export interface ViewFile {
  /** The path under the folder, without the extension: `users/show`. */
  readonly name: string;
  readonly path: string;
}

/**
 * The templates in a folder, as they were when first asked for.
 * A name is looked up in the folder's listing and never made into a path, so none can lead outside.
 */
export class ViewFolder {
  #listing: Map<string, ViewFile> | undefined;
  readonly #sources = new Map<string, string>();

  constructor(
    private readonly path: string,
    private readonly extension: string,
  ) {}

  /** Makes the next question go to the disk. */
  forget(): void {
    this.#listing = undefined;
    this.#sources.clear();
  }

  all(): ViewFile[] {
    return [...this.#files.values()];
  }

  /** A name that starts with `./` or `../` is relative to the view `from`. */
  find(name: string, from = ''): ViewFile | undefined {
    return this.#files.get(name) ?? this.#files.get(this.#plainName(name, from));
  }

  get(name: string, from = ''): ViewFile {
    const file = this.find(name, from);
    if (file) return file;
    const plain = this.#plainName(name, from);
    const folder = formatOrigin({ file: this.path });
    throw new PhenomineError('E_VIEW_NOT_FOUND', `There is no view "${printable(name)}" in ${folder}.`, {
      remedy:
        didYouMean(plain, this.#files.keys()) ??
        (/^\/|^$|\\|(^|\/)\./.test(plain)
          ? 'A view is named by its path inside that folder, such as "users/show".'
          : `Create ${printable(plain)}${this.extension} there.`),
    });
  }

  source({ name, path }: ViewFile): string {
    let source = this.#sources.get(name);
    if (source === undefined) this.#sources.set(name, (source = read(path)));
    return source;
  }

  #plainName(name: string, from: string): string {
    const path = /^\.\.?\//.test(name) ? posix.join(posix.dirname(from), name) : name;
    return path.endsWith(this.extension) ? path.slice(0, -this.extension.length) : path;
  }

  get #files(): Map<string, ViewFile> {
    return (this.#listing ??= this.#list());
  }

  #list(): Map<string, ViewFile> {
    const files = new Map<string, ViewFile>();
    let inside: string | undefined;
    for (const path of listFiles(this.path)) {
      if (!path.endsWith(this.extension)) continue;
      inside ??= realpathSync.native(this.path) + sep;
      if (!realpathSync.native(path).startsWith(inside)) continue;
      const name = relative(this.path, path).replaceAll(sep, '/').slice(0, -this.extension.length);
      files.set(name, { name, path });
    }
    return files;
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
