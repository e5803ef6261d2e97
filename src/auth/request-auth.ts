import { currentScope } from '../container/index.js';
import { currentHttpScope, HttpError, session } from '../http/index.js';
import { accountsOf, type Account } from './accounts.js';
import { authSettings, type Guard } from './auth-config.js';
import { readSessionClaim, startLogin } from './session-login.js';
import { tokensOf } from './tokens.js';

export interface Identity {
  readonly account: Account;
  /** The token that authenticated the request, if any. */
  readonly token?: string;
}

/** The authentication state of one request. Each guard runs at most once, and only when the user is needed. */
export class RequestAuth {
  readonly #scope = currentHttpScope();
  readonly #settings = authSettings(this.#scope.container);
  readonly #identities = new Map<Guard, Promise<Identity | undefined>>();
  /** The guards to try, in order. A route's middleware may replace the configured ones. */
  guards: readonly Guard[] = this.#settings.guards;
  /** Whether a token was sent that is unknown, expired or revoked. */
  hasInvalidToken = false;

  /** Returns undefined outside a request. */
  static currentIfAny(): RequestAuth | undefined {
    return currentScope()?.request && RequestAuth.current();
  }

  static current(): RequestAuth {
    const { instances } = currentHttpScope();
    if (!instances.has(RequestAuth)) instances.set(RequestAuth, new RequestAuth());
    return instances.get(RequestAuth) as RequestAuth;
  }

  async identity(): Promise<Identity | undefined> {
    for (const guard of this.guards) {
      if (!this.#identities.has(guard))
        this.#identities.set(guard, guard === 'token' ? this.#authenticateToken() : this.#authenticateSession());
      const identity = await this.#identities.get(guard);
      if (identity) return identity;
    }
    return undefined;
  }

  /** Returns the 401 error for a request that needs a user and has none. */
  unauthorizedError(): HttpError {
    if (!this.guards.includes('token')) return new HttpError(401, 'Log in first.');
    const { scheme } = this.#settings.tokens;
    const [detail, challenge] = this.hasInvalidToken
      ? ['The token is unknown, expired or revoked.', `${scheme} error="invalid_token"`]
      : [`Send a token, as "Authorization: ${scheme} <token>".`, scheme];
    return new HttpError(401, detail, { 'WWW-Authenticate': challenge });
  }

  async login(account: Account): Promise<void> {
    await startLogin(account);
    this.guards = ['session'];
    this.#identities.set('session', Promise.resolve({ account }));
  }

  async logout(): Promise<void> {
    const token = (await this.identity())?.token;
    if (token) await tokensOf(this.#scope.container).revoke(token);
    else session().invalidate();
    for (const guard of this.guards) this.#identities.set(guard, Promise.resolve(undefined));
  }

  /** Keeps this request's session or token valid for an account that has a new password. */
  async keepLoggedIn({ token }: Identity, account: Account): Promise<void> {
    if (token === undefined) return this.login(account);
    await tokensOf(this.#scope.container).updateStamp(token, account);
    this.#identities.set('token', Promise.resolve({ account, token }));
  }

  async #authenticateSession(): Promise<Identity | undefined> {
    const claim = await readSessionClaim();
    if (!claim) return undefined;
    const account = await accountsOf(this.#scope.container).findByClaim(claim);
    if (!account && !this.#scope.ctx.headerSent) session().invalidate();
    return account && { account };
  }

  async #authenticateToken(): Promise<Identity | undefined> {
    const { container } = this.#scope;
    const ctx = this.#scope.exposeContext();
    ctx.vary('Authorization');
    const [, scheme, token] = /^(\S+) +(.+)$/.exec(ctx.get('Authorization')) ?? [];
    if (token === undefined || scheme!.toLowerCase() !== this.#settings.tokens.scheme.toLowerCase()) return undefined;
    const claim = await tokensOf(container).findClaim(token);
    const account = claim && (await accountsOf(container).findByClaim(claim));
    this.hasInvalidToken = !account;
    return account && { account, token };
  }
}
