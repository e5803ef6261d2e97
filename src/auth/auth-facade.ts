import { currentContainer } from '../container/index.js';
import { accountsOf } from './accounts.js';
import { authSettings } from './auth-config.js';
import type { CurrentUser } from './current-user.js';
import { checkPassword } from './password-check.js';
import { RequestAuth } from './request-auth.js';
import { pullIntendedPage } from './session-login.js';
import { tokensOf } from './tokens.js';
import type { Identified } from './user-lookup.js';

/** Authentication: the current user, passwords, login sessions and API tokens. */
export const Auth = {
  /** Returns the current user, or undefined for a guest or outside a request. */
  async user(): Promise<CurrentUser | undefined> {
    return (await RequestAuth.currentIfAny()?.identity())?.account.user;
  },

  /**
   * Returns the user with this login and password, if any, without logging in. Too many failures throw a 429.
   *
   * @example const user = (await Auth.verify(email, password)) ?? abort(401);
   */
  async verify(login: string, password: string): Promise<CurrentUser | undefined> {
    return (await checkPassword(currentContainer(), login, password))?.user;
  },

  /** Logs the user in, and gives the session a new id. */
  async login(user: Identified): Promise<void> {
    await RequestAuth.current().login(await accountsOf(currentContainer()).forUser(user));
  },

  /** Revokes the token that authenticated the request, or else invalidates the session. */
  async logout(): Promise<void> {
    await RequestAuth.current().logout();
  },

  /**
   * Returns and forgets the page from which `auth` redirected the visitor to log in. The default is `homePage`.
   *
   * @example return redirect(await Auth.intendedPage());
   */
  async intendedPage(): Promise<string> {
    return (await pullIntendedPage()) ?? authSettings(currentContainer()).homePage;
  },

  /** Hashes and stores a password. This invalidates the user's sessions and tokens, except the current request's. */
  async setPassword(user: Identified, password: string): Promise<void> {
    const requestAuth = RequestAuth.currentIfAny();
    const identity = await requestAuth?.identity();
    const account = await accountsOf(currentContainer()).setPassword(user, password);
    if (identity?.account.id === account.id) await requestAuth!.keepLoggedIn(identity, account);
  },

  /**
   * Returns a new token. Only its hash is stored, so it cannot be retrieved later. `lifetime` is in milliseconds, or
   * `Infinity`.
   */
  async issueToken(user: Identified, options: { readonly lifetime?: number } = {}): Promise<string> {
    const container = currentContainer();
    return tokensOf(container).issue(await accountsOf(container).forUser(user), options.lifetime);
  },

  /** Returns the token that authenticated the current request, if any. */
  async token(): Promise<string | undefined> {
    return (await RequestAuth.currentIfAny()?.identity())?.token;
  },

  /** Revokes one token. An unknown token is ignored. */
  async revokeToken(token: string): Promise<void> {
    await tokensOf(currentContainer()).revoke(token);
  },

  /** Revokes all of a user's tokens. */
  async revokeAllTokens(user: Identified): Promise<void> {
    const container = currentContainer();
    await tokensOf(container).revokeAll(await accountsOf(container).storedId(user));
  },
};
