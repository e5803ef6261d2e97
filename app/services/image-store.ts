import { rm } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Application, env, singleton, type UploadedFile } from 'phenomine';

/** Product pictures, on this machine's disk. */
@singleton()
export class ImageStore {
  constructor(private readonly app: Application) {}

  /** Gives the path of the stored file. */
  async store(file: UploadedFile | undefined): Promise<string | undefined> {
    return file?.store(env('IMAGE_FOLDER', 'storage/images'));
  }

  async remove(path: string | null): Promise<void> {
    if (path) await rm(resolve(this.app.root, path), { force: true });
  }
}
