import { randomUUID } from 'node:crypto';
import { open, unlink, writeFile, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PhenomineError } from '../../../support/index.js';

const CHUNK_SIZE = 64 * 1024;

/**
 * One temporary file that stores all of a request's uploads back to back. It is unlinked as soon as it is open, so
 * nothing else can open it, and even a killed process leaves nothing behind.
 */
export class Spool {
  #opening: Promise<FileHandle> | undefined;
  #size = 0;
  #closed = false;

  async add(content: AsyncIterable<Buffer>): Promise<{ size: number; chunks: () => AsyncIterable<Buffer> }> {
    const handle = await this.#handle();
    await writeFile(handle, content);
    const start = this.#size;
    const { size: end } = await handle.stat();
    this.#size = end;
    return { size: end - start, chunks: () => this.#read(start, end) };
  }

  async close(): Promise<void> {
    this.#closed = true;
    const handle = await this.#opening?.catch(() => undefined);
    await handle?.close();
  }

  async *#read(start: number, end: number): AsyncGenerator<Buffer> {
    for (let position = start; position < end;) {
      const buffer = Buffer.allocUnsafe(Math.min(CHUNK_SIZE, end - position));
      const { bytesRead } = await (await this.#handle()).read({ buffer, position });
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }

  #handle(): Promise<FileHandle> {
    if (!this.#closed) {
      this.#opening ??= openUnlinked();
      return this.#opening;
    }
    throw new PhenomineError('E_UPLOAD_GONE', 'An uploaded file was used after its request had ended.', {
      remedy: 'Await file.store() in the action, and hand the stored path to whatever runs later.',
    });
  }
}

async function openUnlinked(): Promise<FileHandle> {
  const path = join(tmpdir(), `phenomine-upload-${randomUUID()}`);
  const handle = await open(path, 'wx+', 0o600);
  await unlink(path);
  return handle;
}
