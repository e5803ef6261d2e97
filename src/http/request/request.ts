import { settingsOf } from '../../config/index.js';
import { requestScoped } from '../../container/index.js';
import { CONVERSIONS, UNCONVERTIBLE } from '../../routing/index.js';
import { PhenomineError } from '../../support/index.js';
import { parsedBody } from '../body/body-holder.js';
import { bodyFormat, hasBody, readBody } from '../body/body-reader.js';
import { charsetOfForm, parseForm, type Fields } from '../body/form-parser.js';
import { RawBody } from '../body/raw-body.js';
import { RequestUploads } from '../body/uploads/request-uploads.js';
import { filesIn, type FileTree, type StreamedFile, type UploadedFile } from '../body/uploads/uploaded-file.js';
import { httpConfig } from '../core/http-config.js';
import { HttpError } from '../core/http-error.js';
import { currentHttpScope, type Context } from '../core/http-scope.js';

/** The route that matched the request. */
export interface CurrentRoute {
  readonly name: string | undefined;
  /** Returns a parameter as an integer. Any other value ends the request with 404. */
  integer(name: string): number;
}

/** The current request. Inject it, or call `request()`. */
export class Request {
  readonly #scope = currentHttpScope();
  readonly #ctx = this.#scope.ctx;
  #query: { readonly text: string; readonly fields: Fields } | undefined;

  /** Koa's context. */
  get ctx(): Context {
    return this.#scope.exposeContext();
  }

  /** An id that is unique to this request. Each line that is logged during the request includes it. */
  get id(): string {
    return this.#scope.id;
  }

  get ip(): string {
    return this.#ctx.ip;
  }

  get method(): string {
    return this.#ctx.method;
  }

  get path(): string {
    return this.#ctx.path;
  }

  /** Returns the route's decoded parameters, or one of them. */
  params(): Record<string, string>;
  params(name: string): string | undefined;
  params(name?: string): unknown {
    return pick(this.#ctx.params ?? {}, name);
  }

  route(): CurrentRoute {
    return {
      name: this.#ctx.routerName,
      integer: (name) => {
        const text = this.params(name) ?? '';
        const value = CONVERSIONS.number(text);
        // "1.000" is rejected, because in many countries it means a thousand.
        if (value === UNCONVERTIBLE || !Number.isInteger(value) || text.endsWith('.000')) throw new HttpError(404);
        return value as number;
      },
    };
  }

  /** Returns the parsed query string, or one field. A string fallback guarantees a string, whatever the client sent. */
  query(): Fields;
  query(name: string, fallback: string): string;
  query(name: string, fallback?: unknown): unknown;
  query(name?: string, fallback?: unknown): unknown {
    const text = this.#ctx.querystring;
    if (this.#query?.text !== text) {
      const { limits } = settingsOf(this.#scope.container, httpConfig);
      this.#query = { text, fields: parseForm(text, charsetOfForm(text), limits, 414) };
    }
    return pick(this.#query.fields, name, fallback);
  }

  /**
   * Returns the JSON or form body without its files, or one field, such as `address.city`. A string fallback guarantees
   * a string.
   */
  body(): unknown;
  body(name: string, fallback: string): string;
  body(name: string, fallback?: unknown): unknown;
  body(name?: string, fallback?: unknown): unknown {
    const body = parsedBody(this.#ctx);
    if (body !== undefined || !hasBody(this.#ctx.req)) return pick(body === undefined ? {} : body, name, fallback);
    if (bodyFormat(this.#ctx.req) === undefined) {
      throw new HttpError(
        415,
        'Send the body as application/json, application/x-www-form-urlencoded or multipart/form-data.',
      );
    }
    throw new PhenomineError('E_BODY_NOT_READ', 'The body is read after middleware has run.', {
      remedy: 'In middleware, call `await request().readBody()` first, or put parseBody before it.',
    });
  }

  /**
   * Returns the body's bytes as they were sent, whatever its type. It works together with `body()`, and in middleware.
   */
  rawBody(): Promise<Buffer> {
    return RawBody.of(this.#ctx, settingsOf(this.#scope.container, httpConfig).limits.body).bytes();
  }

  /** Returns the first file of a field such as `photo` or `items.0.image`. */
  file(name: string): UploadedFile | undefined {
    return this.files(name)[0];
  }

  /** Returns all the files, nested like the body. Given a field's name, it returns that field's files as an array. */
  files(): FileTree;
  files(name: string): UploadedFile[];
  files(name?: string): FileTree | UploadedFile[] {
    const tree = this.#fileTree();
    if (name !== undefined && RequestUploads.of(this.#scope).options.stream) {
      throw new PhenomineError('E_UPLOAD_STREAMED', `This route streams its files, so "${name}" is not kept.`, {
        remedy: 'Loop over request().streamedFiles(), or take `stream: true` out of uploads().',
      });
    }
    return name === undefined ? tree : filesIn(pick(tree, name.replaceAll('[]', '').replace(/\[(.*?)\]/g, '.$1')));
  }

  #fileTree(): FileTree {
    if (bodyFormat(this.#ctx.req) !== 'multipart') return {};
    this.body();
    return RequestUploads.of(this.#scope).files ?? {};
  }

  /**
   * Yields the files as they arrive, on a route with `uploads({ stream: true })`. `body()` has the fields sent so far.
   *
   * @example for await (const file of request().streamedFiles()) await file.store('storage/videos');
   */
  async *streamedFiles(): AsyncIterable<StreamedFile> {
    const uploads = RequestUploads.of(this.#scope);
    if (!uploads.options.stream) {
      throw new PhenomineError('E_UPLOAD_NOT_STREAMED', 'This route does not stream its files.', {
        remedy: 'Give it the middleware uploads({ stream: true }), or use request().files().',
      });
    }
    this.body();
    if (bodyFormat(this.#ctx.req) === 'multipart' && hasBody(this.#ctx.req)) yield* uploads.takeStream();
  }

  /** Reads the body now. Only middleware needs this, because the body is always read before an action runs. */
  readBody(): Promise<void> {
    return readBody(this.#ctx, settingsOf(this.#scope.container, httpConfig).limits);
  }

  header(name: string): string | undefined {
    return this.#ctx.get(name) || undefined;
  }

  /** Returns a cookie's value, decoded to what was passed to `response().cookie()`. */
  cookie(name: string): string | undefined {
    const value = this.#ctx.cookies.get(name, { signed: false });
    try {
      return value && decodeURIComponent(value);
    } catch {
      return value;
    }
  }
}

requestScoped()(Request);

/** Returns the current request. */
export function request(): Request {
  return currentHttpScope().container.make(Request);
}

function pick(source: unknown, name: string | undefined, fallback?: unknown): unknown {
  if (name === undefined) return source;
  const own = (holder: unknown, key: string): unknown =>
    typeof holder === 'object' && holder !== null && Object.hasOwn(holder, key) ? (holder as Fields)[key] : undefined;
  const whole = own(source, name);
  const value = whole === undefined ? name.split('.').reduce(own, source) : whole;
  if (typeof fallback !== 'string') return value === undefined ? fallback : value;
  const single: unknown = Array.isArray(value) ? value.at(-1) : value;
  return typeof single === 'string' || typeof single === 'number' || typeof single === 'boolean'
    ? String(single)
    : fallback;
}
