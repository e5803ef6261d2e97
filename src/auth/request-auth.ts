import { currentScope } from '../container/index.js';
import { currentHttpScope, HttpError, session } from '../http/index.js';
import { accountsOf, type Account } from './accounts.js';
import { authSettings, type Guard } from './auth-config.js';
import { sessionClaim, startLogin } from './session-login.js';
import { tokensOf } from './tokens.js';

export interface Identity {
  readonly account: Account;
  /** Set if a token showed it. */
  readonly token?: string;
}

/** Whose one request is. Each guard is asked at most once, and only when someone wants to know. */
export class RequestAuth {
  readonly #scope = currentHttpScope();
  readonly #settings = authSettings(this.#scope.container);
  readonly #answers = new Map<Guard, Promise<Identity | undefined>>();
  /** A route's middleware may name others than the configured ones. */
  guards: readonly Guard[] = this.#settings.guards;
  /** Whether a token was sent that is unknown, expired or revoked. */
  hasBadToken = false;

  /** Nothing outside a request. */
  static ifAny(): RequestAuth | undefined {
    return currentScope()?.request && RequestAuth.current();
  }

  static current(): RequestAuth {
    const { instances } = currentHttpScope();
    if (!instances.has(RequestAuth)) instances.set(RequestAuth, new RequestAuth());
    return instances.get(RequestAuth) as RequestAuth;
  }

  async identity(): Promise<Identity | undefined> {
    for (const guard of this.guards) {
      if (!this.#answers.has(guard)) this.#answers.set(guard, guard === 'token' ? this.#byToken() : this.#bySession());
      const identity = await this.#answers.get(guard);
      if (identity) return identity;
    }
    return undefined;
  }

  /** The 401 for a request that needs a user and has none. */
  refusal(): HttpError {
    if (!this.guards.includes('token')) return new HttpError(401, 'Log in first.');
    const { scheme } = this.#settings.tokens;
    const [detail, challenge] = this.hasBadToken
      ? ['The token is unknown, expired or revoked.', `${scheme} error="invalid_token"`]
      : [`Send a token, as "Authorization: ${scheme} <token>".`, scheme];
    return new HttpError(401, detail, { 'WWW-Authenticate': challenge });
  }

  async login(account: Account): Promise<void> {
    await startLogin(account);
    this.guards = ['session'];
    this.#answers.set('session', Promise.resolve({ account }));
  }

  async logout(): Promise<void> {
    const token = (await this.identity())?.token;
    if (token) await tokensOf(this.#scope.container).revoke(token);
    else session().invalidate();
    for (const guard of this.guards) this.#answers.set(guard, Promise.resolve(undefined));
  }

  /** Keeps this request's session or token valid for an account that has a new password. */
  async carryOver({ token }: Identity, account: Account): Promise<void> {
    if (token === undefined) return this.login(account);
    await tokensOf(this.#scope.container).keep(token, account);
    this.#answers.set('token', Promise.resolve({ account, token }));
  }

  async #bySession(): Promise<Identity | undefined> {
    const claim = await sessionClaim();
    if (!claim) return undefined;
    const account = await accountsOf(this.#scope.container).claimedBy(claim);
    if (!account && !this.#scope.ctx.headerSent) session().invalidate();
    return account && { account };
  }

  async #byToken(): Promise<Identity | undefined> {
    const { container } = this.#scope;
    const ctx = this.#scope.exposeContext();
    ctx.vary('Authorization');
    const [, scheme, token] = /^(\S+) +(.+)$/.exec(ctx.get('Authorization')) ?? [];
    if (token === undefined || scheme!.toLowerCase() !== this.#settings.tokens.scheme.toLowerCase()) return undefined;
    const claim = await tokensOf(container).claimOf(token);
    const account = claim && (await accountsOf(container).claimedBy(claim));
    this.hasBadToken = !account;
    return account && { account, token };
  }
}
