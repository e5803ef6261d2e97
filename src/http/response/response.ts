import { basename } from 'node:path';
import { Stream, type Readable } from 'node:stream';
import { currentContainer, currentScope, neverInject } from '../../container/index.js';
import { captureOrigin, PhenomineError } from '../../support/index.js';
import { disarmPromises, viewsOf, type IfTyped, type ViewArguments, type ViewName } from '../../views/index.js';
import { setCookie, type CookieOptions } from '../core/cookie.js';
import { HttpScope, type Context } from '../core/http-scope.js';
import { prepareView } from '../core/view-preparation.js';
import { BodyStreams } from './body-streams.js';
import { HTML, setJson, setText, TEXT } from './body.js';
import { findAppFile, setAttachment } from './download.js';
import { addHeader } from './headers.js';

interface Page {
  readonly name: string;
  readonly render: () => string;
}

/** Sets the body. It may resolve to a final step, which runs once the status and headers are set. */
type BodyWriter = (ctx: Context) => void | Promise<void | (() => void)>;

/** Builds a response. It takes effect when an action returns it. */
export class Response {
  #status: number | undefined;
  #content: BodyWriter | undefined;
  readonly #changes: ((ctx: Context) => void)[] = [];
  #page: Page | undefined;

  json(data: unknown, status?: number): this {
    return this.content((ctx) => setJson(ctx, data), status);
  }

  plain(text: string, status?: number): this {
    return this.content((ctx) => setText(ctx, TEXT, text), status);
  }

  /** Sends markup as it is. Nothing in it is escaped. */
  html(markup: string, status?: number): this {
    return this.content((ctx) => setText(ctx, HTML, markup), status);
  }

  /** Sends a file, by its path from the application's root, for the browser to show. */
  file(path: string): this {
    return this.content((ctx) => findAppFile(ctx, path));
  }

  /** Sends a file (a path from the application's root), a buffer or a stream as an attachment. */
  download(source: string | Buffer | Readable, name?: string): this {
    if (typeof source === 'string') {
      return this.content((ctx) => {
        setAttachment(ctx, name ?? basename(source));
        return findAppFile(ctx, source);
      });
    }
    const scope = currentScope()?.request;
    // The stream is watched from now on, since the action may wait or throw before it returns this response.
    if (source instanceof Stream && scope instanceof HttpScope) BodyStreams.of(scope.ctx).watch(source);
    return this.content((ctx) => {
      setAttachment(ctx, name);
      ctx.body = source;
    });
  }

  status(status: number): this {
    this.#status = status;
    return this;
  }

  /** Sets a header. `Set-Cookie` and `Vary` add to what is there. */
  header(name: string, value: string | number | readonly string[]): this {
    return this.change((ctx) => addHeader(ctx, name, typeof value === 'object' ? [...value] : String(value)));
  }

  /** Sets a cookie. `null` deletes it. */
  cookie(name: string, value: string | null, options: CookieOptions = {}): this {
    return this.change((ctx) => setCookie(ctx, name, value, options));
  }

  /** @internal */
  protected change(apply: (ctx: Context) => void): this {
    this.#changes.push(apply);
    return this;
  }

  /** @internal */
  content(write: BodyWriter, status: number | undefined = this.#status): this {
    this.#content = write;
    this.#page = undefined;
    this.#status = status;
    return this;
  }

  /** @internal */
  page(name: string, data: object): this {
    const render = (): string => viewsOf(currentContainer()).render(name, data);
    this.content((ctx) => {
      const loading = prepareView(ctx, name);
      if (!loading) return setText(ctx, HTML, render());
      // A promise in the data that was not awaited could cause an unhandled rejection during the wait.
      disarmPromises(data);
      return loading.then(() => setText(ctx, HTML, render()));
    });
    this.#page = { name, render };
    return this;
  }

  /** @internal The view, if the response is a view with no status, header or other change. */
  get plainView(): Page | undefined {
    return this.#status === undefined && this.#changes.length === 0 ? this.#page : undefined;
  }

  /** @internal */
  applyTo(ctx: Context): void | Promise<void> {
    if (!this.#content) ctx.body = null;
    const finish = (lastStep?: void | (() => void)): void => {
      if (this.#status !== undefined && this.#status !== ctx.status) ctx.status = this.#status;
      for (const change of this.#changes) change(ctx);
      lastStep?.();
    };
    const writing = this.#content?.(ctx);
    return writing ? writing.then(finish) : finish();
  }

  /** @internal Throws, because a response that is nested in data would be sent as `{}`. */
  toJSON(key: string): never {
    throw new PhenomineError('E_INVALID_RESULT', `The data${key && ` at "${key}"`} is a response.`, {
      remedy: 'Return the response itself. For the text of a view, use app.views.render().',
    });
  }
}

neverInject(Response, 'An action returns its response: return response().json(data).');

/**
 * Starts a response.
 *
 * @example return response().json(user, HttpStatus.CREATED).header('Location', route('user', user.id));
 */
export function response(): Response;
export function response(...extraArguments: unknown[]): Response {
  if (extraArguments.length === 0) return new Response();
  throw new PhenomineError('E_INVALID_RESULT', 'response() takes no arguments.', {
    at: [{ origin: captureOrigin()() }],
    remedy: 'Write response().plain(text, status) or response().json(data, status).',
  });
}

/** Returns a response that renders a template: `users/show` in `resources/views`, or `blog::index` in a module. */
export function view<Name extends string, Data extends object>(
  name: IfTyped<ViewName<Name>, string>,
  ...data: IfTyped<ViewArguments<Name, Data>, [data?: object]>
): Response;
export function view(name: string, data: object = {}): Response {
  return new Response().page(name, data);
}
