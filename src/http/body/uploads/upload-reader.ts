import { AppPaths, PhenomineError } from '../../../support/index.js';
import type { Limits } from '../../core/http-config.js';
import { HttpError } from '../../core/http-error.js';
import type { HttpScope } from '../../core/http-scope.js';
import { RawBody } from '../raw-body.js';
import { detectType, HEAD_SIZE, matchesType } from './file-type.js';
import { MultipartForm } from './multipart-form.js';
import { MAX_HEADER_SIZE, type Token } from './multipart-scanner.js';
import type { PartHeader } from './part-header.js';
import type { UploadOptions } from './upload-options.js';
import type { FileSource } from './uploaded-file.js';

/** Reads a request's files one after another and enforces their limits. It reads only as fast as its caller does. */
export class UploadReader {
  readonly form: MultipartForm;
  /** The file being read. */
  #current: PartHeader | undefined;
  /** The next file's header, or the end of the body. It is set once the current file has ended. */
  #following: PartHeader | 'end' | undefined;
  /**
   * Each read waits for the previous one. After a failure all later reads fail, so a caught error cannot bypass a
   * limit.
   */
  #lastRead: Promise<unknown> = Promise.resolve();
  #count = 0;
  #fileSize = 0;
  #totalSize = 0;

  constructor(
    private readonly scope: HttpScope,
    private readonly limits: Limits,
    private readonly options: UploadOptions,
  ) {
    const { headers } = scope.ctx.req;
    this.form = new MultipartForm(headers['content-type']!, limits);
    const overhead = 2 * limits.body + (this.#maxFiles + 1) * MAX_HEADER_SIZE;
    if (Number(headers['content-length']) > this.#maxSize + overhead) throw this.#tooLarge();
  }

  get #maxFiles(): number {
    return this.options.files ?? this.limits.files;
  }

  get #maxSize(): number {
    return this.options.limit ?? this.limits.upload;
  }

  /** Returns the next file, or undefined after the last. Any unread part of the previous file is skipped. */
  next(): Promise<FileSource | undefined> {
    return this.#enqueue(async () => {
      while (await this.#nextChunk());
      const part = this.#following!;
      this.#current = undefined;
      if (part === 'end') return undefined;
      this.#count++;
      if (this.#count > this.#maxFiles)
        throw new HttpError(
          413,
          `There are more than ${this.#maxFiles} files (${this.#settingName('files', 'files')}).`,
        );
      this.#current = part;
      this.#following = undefined;
      this.#fileSize = 0;
      return this.#open(part);
    });
  }

  async #open(part: PartHeader): Promise<FileSource> {
    const head: Buffer[] = [];
    while (this.#fileSize < HEAD_SIZE) {
      const chunk = await this.#nextChunk();
      if (!chunk) break;
      head.push(chunk);
    }
    const name = part.fileName!;
    const detected = detectType(Buffer.concat(head, Math.min(this.#fileSize, HEAD_SIZE)), name);
    const { types } = this.options;
    if (types && !types.some((pattern) => matchesType(detected.type, pattern)))
      throw new HttpError(
        415,
        `"${name}" is ${detected.type}, and must be ${types.join(' or ')} (uploads({ types })).`,
      );

    let taken = false;
    const chunks = (): AsyncIterable<Buffer> => {
      if (taken || this.#current !== part) throw uploadGoneError(part);
      taken = true;
      return this.#chunks(part, head);
    };
    return { ...detected, field: part.field, name, root: this.scope.container.make(AppPaths).root, chunks };
  }

  async *#chunks(part: PartHeader, head: Buffer[]): AsyncGenerator<Buffer> {
    yield* head;
    for (;;) {
      const chunk = await this.#enqueue(async () => (this.#current === part ? this.#nextChunk() : 'passed'));
      if (chunk === 'passed') throw uploadGoneError(part);
      if (!chunk) return;
      yield chunk;
    }
  }

  #enqueue<T>(read: () => Promise<T>): Promise<T> {
    const result = this.#lastRead.then(read);
    this.#lastRead = result;
    return result;
  }

  /** Returns the next chunk of the current file, or undefined at its end. */
  async #nextChunk(): Promise<Buffer | undefined> {
    if (this.#following) return undefined;
    const token = await this.#nextToken();
    if (!Buffer.isBuffer(token)) {
      this.#following = token;
      return undefined;
    }
    this.#fileSize += token.length;
    this.#totalSize += token.length;
    if (this.#totalSize > this.#maxSize) throw this.#tooLarge();
    const { fileSize = Infinity } = this.options;
    if (this.#fileSize > fileSize)
      throw new HttpError(
        413,
        `"${this.#current!.fileName}" is larger than ${fileSize} bytes (uploads({ fileSize })).`,
      );
    return token;
  }

  async #nextToken(): Promise<Token> {
    const { ctx } = this.scope;
    // After the response is sent, `discardUnreadBody()` drops the rest of the body.
    if (ctx.res.writableEnded) throw uploadGoneError(this.#current);
    let token = this.form.next();
    if (token !== undefined) return token;
    await RawBody.of(ctx, this.limits.body).pull((chunk) => {
      this.form.scanner.push(chunk);
      token = this.form.next();
      return token !== undefined;
    });
    if (token === undefined) throw this.form.scanner.unfinished();
    return token;
  }

  #tooLarge(): HttpError {
    return new HttpError(
      413,
      `The upload is larger than ${this.#maxSize} bytes (${this.#settingName('limit', 'upload')}).`,
    );
  }

  #settingName(option: keyof UploadOptions, limit: keyof Limits): string {
    return this.options[option] === undefined ? `http.limits.${limit}` : `uploads({ ${option} })`;
  }
}

function uploadGoneError(part: PartHeader | undefined): PhenomineError {
  return new PhenomineError('E_UPLOAD_GONE', `The streamed file${part ? ` of "${part.field}"` : ''} has gone by.`, {
    remedy: 'A streamed file can be read once. Await that inside the loop, before the next file and the answer.',
  });
}
