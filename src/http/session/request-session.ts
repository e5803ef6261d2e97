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

/** One request's dealings with its session: loaded at most once, and saved as the answer is about to go. */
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

  /** Loading alone is not a use: it neither ages flash data nor renews the session. */
  load(): Promise<void> {
    this.#loading ??= this.#loadFromStore();
    return this.#loading;
  }

  async #loadFromStore(): Promise<void> {
    if (this.#cookie) this.#storedSession = await this.#store.find(this.#cookie);
    this.#loaded = true;
  }

  /** The entries, as far as they are loaded. */
  read(): Entries {
    if (this.#stage === 'unused') {
      this.#stage = 'read';
      // Now as well as at the end, for an action that sends its headers itself.
      keepPrivate(this.scope.ctx);
      this.scope.beforeSend(() => this.#close());
    }
    return this.#changes.applyTo(this.#storedEntries);
  }

  /** Where to record a change. */
  write(): SessionChanges {
    const { ctx } = this.scope;
    if (this.#stage === 'closed' || ctx.headerSent) throw sessionClosedError(captureOrigin()());
    if (this.#stage === 'written') return this.#changes;
    this.read();
    this.#stage = 'written';
    // Early, to tell a session that ends during this request from none at all. Saving reports a failure.
    this.load().catch(() => {});
    // A streamed body starts after the answer is ready, but before its headers have gone.
    ctx.res.once('finish', () => this.#stage !== 'closed' && ctx.app.emit('error', sessionClosedError(), ctx));
    return this.#changes;
  }

  invalidate(): void {
    this.write();
    this.#changes = new SessionChanges(true);
  }

  /** Flashes all of these, or rejects and changes nothing if the store would not take them. */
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

  /** The entries whose flash data has had its turn with this request. */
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

  /** Whether a session that was only read has flash data to clear or a lifetime to renew. */
  #needsSaving(): boolean {
    if (!this.#storedSession) return false;
    const { lifetime } = this.#settings;
    const age = Date.now() + lifetime - this.#storedSession.expires;
    return (
      age >= Math.min(RENEWAL_INTERVAL, lifetime / 10) || [...this.#seenEntries.values()].some(({ flash }) => flash)
    );
  }

  /** Gives the cookie's value, `null` to delete it, or nothing to leave it. */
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
