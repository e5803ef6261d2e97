import { randomUUID } from 'node:crypto';
import { mkdir, open, rename, rm, writeFile } from 'node:fs/promises';
import { join, posix, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { PhenomineError } from '../../../support/index.js';
import type { FileType } from './file-type.js';

export interface FileSource extends FileType {
  readonly field: string;
  readonly name: string;
  /** The application's root folder. */
  readonly root: string;
  readonly chunks: () => AsyncIterable<Buffer>;
}

/** A file as it arrives on a streaming route. It can be read once, before the next file is asked for. */
export class StreamedFile {
  /** The form field, as the client wrote it: `photos[]`. */
  readonly field: string;
  /** The client's name for the file. Use it for display only, never as a path. */
  readonly name: string;
  /** The media type detected from the content. The type that the client declared is ignored. */
  readonly type: string;
  /** The extension of the detected type, without a dot. */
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

  /** Reads the whole content into memory. */
  async bytes(): Promise<Buffer> {
    const chunks: Buffer[] = [];
    for await (const chunk of this.#source.chunks()) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  stream(): Readable {
    // Without an error listener, a client that disconnects would crash the process.
    return Readable.from(this.#source.chunks(), { objectMode: false }).on('error', () => {});
  }

  /**
   * Saves the file under a random name and returns its path. The folder is relative to the application's root.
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
    // The file is written as a dotfile, which is never served, and renamed once it is complete and synced to disk.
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
  /** The file's size in bytes. */
  readonly size: number;

  /** @internal */
  constructor(source: FileSource, size: number) {
    super(source);
    this.size = size;
  }
}

/** A request's files, nested by field name in the same way as its body. */
export interface FileTree {
  [name: string]: FileBranch;
}

type FileBranch = UploadedFile | FileBranch[] | FileTree;

/** Returns all the files in a branch of a `FileTree`. */
export function filesIn(branch: unknown): UploadedFile[] {
  if (branch instanceof UploadedFile) return [branch];
  return typeof branch === 'object' && branch !== null ? Object.values(branch).flatMap(filesIn) : [];
}
