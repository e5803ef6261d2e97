import { randomUUID } from 'node:crypto';
import { mkdir, open, rename, rm, writeFile } from 'node:fs/promises';
import { join, posix, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { PhenomineError } from '../../../support/index.js';
import type { FileType } from './file-type.js';

export interface FileSource extends FileType {
  readonly field: string;
  readonly name: string;
  /** The application's root. */
  readonly root: string;
  readonly chunks: () => AsyncIterable<Buffer>;
}

/** A file as it arrives on a streaming route. It can be read once, before the next file is asked for. */
export class StreamedFile {
  /** The form field, as the client wrote it: `photos[]`. */
  readonly field: string;
  /** The client's name for the file. It is text to show, never a path. */
  readonly name: string;
  /** The media type that the content shows, whatever the client claimed. */
  readonly type: string;
  /** The extension of that type, without a dot. */
  readonly extension: string;
  readonly #source: FileSource;

  /** @internal */
  constructor(source: FileSource) {
    this.field = source.field;
    this.name = source.name;
    this.type = source.type;
    this.extension = source.extension;
    this.#source = source;
  }

  /** The whole content, in memory. */
  async bytes(): Promise<Buffer> {
    const chunks: Buffer[] = [];
    for await (const chunk of this.#source.chunks()) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  stream(): Readable {
    // A client that goes away must not bring down the process through a stream that nobody is watching.
    return Readable.from(this.#source.chunks(), { objectMode: false }).on('error', () => {});
  }

  /**
   * Keeps the file under a random name in a folder, which is relative to the application's root, and gives its path.
   *
   * @example await file.store('storage/photos'); // 'storage/photos/0b9c…e1.png'
   */
  async store(folder: string): Promise<string> {
    if (folder.split(/[\\/]/).includes('..')) {
      throw new PhenomineError('E_UPLOAD_FOLDER', `store() was given ${JSON.stringify(folder)}, which has "..".`, {
        remedy: "Give a folder inside the application's root, or an absolute path.",
      });
    }
    const name = `${randomUUID()}.${this.extension}`;
    const target = resolve(this.#source.root, folder);
    // A dotfile is never served, and the file gets its name only once it is whole and on the disk.
    const partial = join(target, `.${name}.part`);
    await mkdir(target, { recursive: true });
    const handle = await open(partial, 'wx');
    try {
      await writeFile(handle, this.#source.chunks())
        .then(() => handle.sync())
        .finally(() => handle.close());
      await rename(partial, join(target, name));
    } catch (error) {
      await rm(partial, { force: true });
      throw error;
    }
    return posix.join(folder, name);
  }
}

/** A file that has arrived whole. It can be read and stored until the request ends. */
export class UploadedFile extends StreamedFile {
  /** In bytes. */
  readonly size: number;

  /** @internal */
  constructor(source: FileSource, size: number) {
    super(source);
    this.size = size;
  }
}

/** A request's files, nested as its body is. */
export interface FileTree {
  [name: string]: FileBranch;
}

type FileBranch = UploadedFile | FileBranch[] | FileTree;

/** The files at or under a place in the tree. */
export function filesIn(branch: unknown): UploadedFile[] {
  if (branch instanceof UploadedFile) return [branch];
  return typeof branch === 'object' && branch !== null ? Object.values(branch).flatMap(filesIn) : [];
}
