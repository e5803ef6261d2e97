import { currentContainer } from '../container/index.js';
import { accountsOf } from './accounts.js';
import { authSettings } from './auth-config.js';
import type { CurrentUser } from './current-user.js';
import { checkPassword } from './password-check.js';
import { RequestAuth } from './request-auth.js';
import { pullIntendedPage } from './session-login.js';
import { tokensOf } from './tokens.js';
import type { Identified } from './user-lookup.js';

/** Who is making the request, and the passwords, sessions and tokens that show it. */
export const Auth = {
  /** Nothing for a guest, or outside a request. */
  async user(): Promise<CurrentUser | undefined> {
    return (await RequestAuth.currentIfAny()?.identity())?.account.user;
  },

  /**
   * The user who has this login and password, if any. It logs nobody in. Too many failures end the request with 429.
   *
   * @example const user = (await Auth.verify(email, password)) ?? abort(401);
   */
  async verify(login: string, password: string): Promise<CurrentUser | undefined> {
    return (await checkPassword(currentContainer(), login, password))?.user;
  },

  /** Makes the session this user's, under a new id. */
  async login(user: Identified): Promise<void> {
    await RequestAuth.current().login(await accountsOf(currentContainer()).forUser(user));
  },

  /** Revokes the request's token, or else ends its session. */
  async logout(): Promise<void> {
    await RequestAuth.current().logout();
  },

  /**
   * The page from which `auth` sent this visitor to log in, or else `homePage`. It is given once.
   *
   * @example return redirect(await Auth.intendedPage());
   */
  async intendedPage(): Promise<string> {
    return (await pullIntendedPage()) ?? authSettings(currentContainer()).homePage;
  },

  /** Hashes and stores a password. The user's sessions and tokens end, except the one of this request. */
  async setPassword(user: Identified, password: string): Promise<void> {
    const requestAuth = RequestAuth.currentIfAny();
    const identity = await requestAuth?.identity();
    const account = await accountsOf(currentContainer()).setPassword(user, password);
    if (identity?.account.id === account.id) await requestAuth!.keepLoggedIn(identity, account);
  },

  /** A new token. Only its hash is stored, so it cannot be had again. `lifetime` is in milliseconds, or `Infinity`. */
  async issueToken(user: Identified, options: { readonly lifetime?: number } = {}): Promise<string> {
    const container = currentContainer();
    return tokensOf(container).issue(await accountsOf(container).forUser(user), options.lifetime);
  },

  /** The token that showed whose the request is, if one did. */
  async token(): Promise<string | undefined> {
    return (await RequestAuth.currentIfAny()?.identity())?.token;
  },

  async revokeToken(token: string): Promise<void> {
    await tokensOf(currentContainer()).revoke(token);
  },

  async revokeAllTokens(user: Identified): Promise<void> {
    const container = currentContainer();
    await tokensOf(container).revokeAll(await accountsOf(container).storedId(user));
  },
};
