import { settingsOf } from '../../config/index.js';
import { loggerOf } from '../../log/index.js';
import { captureOrigin, PhenomineError, type Origin } from '../../support/index.js';
import { setCookie } from '../core/cookie.js';
import type { Context, HttpScope } from '../core/http-scope.js';
import { mayShowFlash } from './flash-visibility.js';
import { SessionChanges } from './session-changes.js';
import { sessionConfig, type SessionSettings } from './session-config.js';
import type { SessionContents, Entries } from './session-contents.js';
import { SessionStore, type StoredSession } from './stores/session-store.js';

const NO_ENTRIES: Entries = new Map();
/** A request that only reads renews the session at most this often. */
const RENEWAL_INTERVAL = 60_000;

/** The session state of one request. The session is loaded at most once, and saved just before the response is sent. */
export class RequestSession {
  readonly #settings: SessionSettings;
  readonly #cookie: string | undefined;
  #loading: Promise<void> | undefined;
  #loaded: boolean;
  #storedSession: StoredSession | undefined;
  #changes = new SessionChanges();
  #stage: 'unused' | 'read' | 'written' | 'closed' = 'unused';

  private constructor(private readonly scope: HttpScope) {
    this.#settings = settingsOf(scope.container, sessionConfig);
    this.#cookie = scope.ctx.cookies.get(this.#settings.cookie.name, { signed: false });
    this.#loaded = !this.#cookie;
  }

  static of(scope: HttpScope): RequestSession {
    let session = scope.instances.get(RequestSession) as RequestSession | undefined;
    if (!session) {
      session = new RequestSession(scope);
      scope.instances.set(RequestSession, session);
    }
    return session;
  }

  get loaded(): boolean {
    return this.#loaded;
  }

  /** Loads the session. Loading alone neither expires flash data nor renews the session. */
  load(): Promise<void> {
    this.#loading ??= this.#loadFromStore();
    return this.#loading;
  }

  async #loadFromStore(): Promise<void> {
    if (this.#cookie) this.#storedSession = await this.#store.find(this.#cookie);
    this.#loaded = true;
  }

  /**
   * Returns the entries with this request's changes applied. Stored entries are missing until `load()` has finished.
   */
  read(): Entries {
    if (this.#stage === 'unused') {
      this.#stage = 'read';
      // This also runs when the session closes, but that is too late for an action that sends its headers itself.
      keepPrivate(this.scope.ctx);
      this.scope.beforeSend(() => this.#close());
    }
    return this.#changes.applyTo(this.#storedEntries);
  }

  /** Marks the session as written, and returns the object on which to record the change. */
  write(): SessionChanges {
    const { ctx } = this.scope;
    if (this.#stage === 'closed' || ctx.headerSent) throw sessionClosedError(captureOrigin()());
    if (this.#stage === 'written') return this.#changes;
    this.read();
    this.#stage = 'written';
    // Loading now distinguishes a session that ends during this request from one that never existed. If loading fails,
    // saving reports the error.
    this.load().catch(() => {});
    // A streamed body can change the session after the beforeSend callbacks but before the headers are sent. Such a
    // change is never saved, so it is reported.
    ctx.res.once('finish', () => this.#stage !== 'closed' && ctx.app.emit('error', sessionClosedError(), ctx));
    return this.#changes;
  }

  invalidate(): void {
    this.write();
    this.#changes = new SessionChanges(true);
  }

  /** Flashes all of the values. Rejects and changes nothing if they would not fit in the store. */
  async flashIfFits(values: Readonly<Record<string, unknown>>): Promise<void> {
    await this.load();
    const trial = new SessionChanges();
    for (const [key, value] of Object.entries(values)) trial.flash(key, value);
    const next = this.#nextContents(this.#storedEntries);
    this.#store.check({ ...next, entries: trial.applyTo(next.entries) });
    for (const [key, value] of Object.entries(values)) this.write().flash(key, value);
  }

  get #store(): SessionStore {
    return this.scope.container.make(SessionStore);
  }

  get #storedEntries(): Entries {
    return this.#storedSession?.entries ?? NO_ENTRIES;
  }

  /** The entries whose flash data expires with this request. */
  get #seenEntries(): Entries {
    return mayShowFlash(this.scope.ctx) ? this.#storedEntries : NO_ENTRIES;
  }

  #nextContents(latest: Entries): SessionContents {
    return {
      expires: Date.now() + this.#settings.lifetime,
      entries: this.#changes.nextEntries(latest, this.#seenEntries),
    };
  }

  async #close(): Promise<void> {
    const { ctx } = this.scope;
    this.#stage = 'closed';
    keepPrivate(ctx);
    try {
      if (this.#changes.hasChanges) {
        if (ctx.headerSent) throw sessionClosedError();
        await this.load();
      } else if (ctx.headerSent || !this.#needsSaving()) return;
      const value = await this.#save();
      const { name, ...flags } = this.#settings.cookie;
      if (value !== undefined) setCookie(ctx, name, value, { ...flags, maxAge: this.#settings.lifetime });
    } catch (error) {
      // The error page must not show what was not saved.
      this.#changes = new SessionChanges();
      throw error;
    }
  }

  /** Returns whether a session that was only read has flash data to clear or a lifetime to renew. */
  #needsSaving(): boolean {
    if (!this.#storedSession) return false;
    const { lifetime } = this.#settings;
    const age = Date.now() + lifetime - this.#storedSession.expires;
    return (
      age >= Math.min(RENEWAL_INTERVAL, lifetime / 10) || [...this.#seenEntries.values()].some(({ flash }) => flash)
    );
  }

  /** Returns the cookie's new value, `null` to delete the cookie, or undefined to leave it unchanged. */
  async #save(): Promise<string | null | undefined> {
    const { invalidates, regenerates, hasChanges } = this.#changes;
    if (this.#storedSession && !invalidates) {
      const value = await this.#storedSession.update((latest) => this.#nextContents(latest), regenerates);
      if (value === undefined && hasChanges) {
        loggerOf(this.scope.container).warn('The session ended while this request ran, so its changes were not saved.');
      }
      return value;
    }
    await this.#storedSession?.destroy();
    const contents = this.#nextContents(NO_ENTRIES);
    if (contents.entries.size > 0) return this.#store.create(contents);
    return invalidates && this.#cookie ? null : undefined;
  }
}

function keepPrivate(ctx: Context): void {
  if (ctx.headerSent) return;
  const others = String(ctx.res.getHeader('Cache-Control') ?? 'no-cache')
    .split(',')
    .map((directive) => directive.trim())
    .filter((directive) => !/^(public|private$|s-maxage)/i.test(directive));
  ctx.set('Cache-Control', ['private', ...others].join(', '));
  ctx.vary('Cookie');
}

function sessionClosedError(origin?: Origin): PhenomineError {
  return new PhenomineError(
    'E_SESSION_CLOSED',
    'The response was already on its way, so a change to the session cannot be saved.',
    {
      at: [{ origin }],
      remedy: 'Change the session before the action returns or sends headers. Is an await missing?',
    },
  );
}
