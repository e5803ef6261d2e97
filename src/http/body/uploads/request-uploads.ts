import type { Next } from 'koa';
import { PhenomineError } from '../../../support/index.js';
import type { Limits } from '../../core/http-config.js';
import { HttpError } from '../../core/http-error.js';
import { currentHttpScope, type Context, type HttpScope } from '../../core/http-scope.js';
import { bodyHolder } from '../body-holder.js';
import { nestFields } from '../form-parser.js';
import { peekFields } from './leading-fields.js';
import type { MultipartForm } from './multipart-form.js';
import { Spool } from './spool.js';
import { checkUploadOptions, type UploadOptions } from './upload-options.js';
import { UploadReader } from './upload-reader.js';
import { StreamedFile, UploadedFile, type FileTree } from './uploaded-file.js';

export const LATE_METHOD_MESSAGE = 'In a form with files, _method must come before the first file input.';

/** The multipart body of one request. */
export class RequestUploads {
  options: UploadOptions = {};
  /** The uploaded files. It is set once a buffered body has been read. */
  files: FileTree | undefined;
  /** Whether the router has already looked for a `_method` field. */
  #isMethodChecked = false;
  #hasStartedReading = false;
  #stream: AsyncGenerator<StreamedFile> | undefined;

  constructor(private readonly scope: HttpScope) {}

  static of(scope: HttpScope): RequestUploads {
    if (!scope.instances.has(this)) scope.instances.set(this, new this(scope));
    return scope.instances.get(this) as RequestUploads;
  }

  configure(options: UploadOptions): void {
    if (this.#hasStartedReading) {
      throw new PhenomineError('E_BODY_ALREADY_READ', 'The body was read before uploads() could set its rules.', {
        remedy: 'Put uploads() before parseBody, and before any middleware that calls request().readBody().',
      });
    }
    this.options = { ...this.options, ...options };
  }

  /** Returns the `_method` field if it comes before the first file. */
  async peekMethod(limits: Limits): Promise<unknown> {
    this.#isMethodChecked = true;
    return nestFields(await peekFields(this.scope.ctx, limits), limits)['_method'];
  }

  /** Reads all of a buffered body, or the fields before the first file of a streamed one. */
  async read(limits: Limits): Promise<void> {
    this.#hasStartedReading = true;
    const reader = new UploadReader(this.scope, limits, this.options);
    if (this.options.stream) {
      this.#setBody(await peekFields(this.scope.ctx, limits), limits);
      this.#stream = this.#streamFrom(reader, limits);
      return;
    }
    const spool = new Spool();
    this.scope.onEnd(() => spool.close());
    const files: [string, UploadedFile][] = [];
    for (;;) {
      const source = await reader.next();
      if (!source) break;
      const { size, chunks } = await spool.add(source.chunks());
      files.push([source.field, new UploadedFile({ ...source, chunks }, size)]);
    }
    this.#setBody(reader.form.fields, limits);
    this.files = nestFields(files, limits) as FileTree;
  }

  takeStream(): AsyncIterable<StreamedFile> {
    const stream = this.#stream;
    this.#stream = undefined;
    if (stream) return stream;
    throw new PhenomineError('E_BODY_ALREADY_READ', 'The files of this request are not there to be streamed.', {
      remedy: 'Loop over request().streamedFiles() once, in the action, with no other multipart parser before it.',
    });
  }

  async *#streamFrom(reader: UploadReader, limits: Limits): AsyncGenerator<StreamedFile> {
    for (;;) {
      const source = await reader.next();
      this.#setBody(reader.form.fields, limits);
      if (!source) return;
      yield new StreamedFile(source);
    }
  }

  #setBody(fields: MultipartForm['fields'], limits: Limits): void {
    const { ctx } = this.scope;
    const body = nestFields(fields, limits);
    if (this.#isMethodChecked) {
      if (fields.some(([name, value]) => name === '_method' && value.toUpperCase() !== ctx.method))
        throw new HttpError(400, LATE_METHOD_MESSAGE);
      delete body['_method'];
    }
    bodyHolder(ctx).body = body;
  }
}

/**
 * Middleware that sets a route's options for file uploads.
 *
 * @example Route.post('/videos', store).middleware(uploads({ stream: true, limit: 2 ** 30, types: ['video/*'] }));
 */
export function uploads(options: UploadOptions): (ctx: Context, next: Next) => unknown {
  checkUploadOptions(options);
  const middleware = (_: Context, next: Next): unknown => {
    RequestUploads.of(currentHttpScope()).configure(options);
    return next();
  };
  return Object.defineProperty(middleware, 'name', { value: 'uploads' });
}
