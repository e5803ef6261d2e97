// What the session guard keeps in a session.
import { previousPage, session, type Context } from '../http/index.js';
import type { Claim } from './accounts.js';

const LOGIN_KEY = 'phenomine:login';
const INTENDED_KEY = 'phenomine:intended';
const FORMAT = 1;
/** A longer URL could overflow the session cookie. */
const MAX_PATH_LENGTH = 1000;

/** Returns the session data that marks this user as logged in. */
export function loginSessionData({ id, stamp }: Claim): Record<string, unknown> {
  return { [LOGIN_KEY]: { format: FORMAT, id, stamp } };
}

export async function readSessionClaim(): Promise<Claim | undefined> {
  const stored = await session().get<Claim & { format: number }>(LOGIN_KEY);
  return stored?.format === FORMAT ? stored : undefined;
}

/** Logs in under a new session id. A guest's session data is kept, and another user's is discarded. */
export async function startLogin(claim: Claim): Promise<void> {
  const earlier = await readSessionClaim();
  if (earlier && earlier.id !== claim.id) session().invalidate();
  else session().regenerate();
  session().put(LOGIN_KEY, loginSessionData(claim)[LOGIN_KEY]);
}

/**
 * Stores the requested page, or the page that a form was sent from. The host is dropped, to prevent an open redirect.
 */
export function rememberIntendedPage(ctx: Context): void {
  const page = ctx.method === 'GET' || ctx.method === 'HEAD' ? ctx.originalUrl : previousPage(ctx);
  const url = page === undefined ? null : URL.parse(page, 'http://localhost');
  const path = url && url.pathname.replace(/^\/*/, '/') + url.search;
  if (path && path.length <= MAX_PATH_LENGTH) session().put(INTENDED_KEY, path);
  else session().forget(INTENDED_KEY);
}

export function pullIntendedPage(): Promise<string | undefined> {
  return session().pull<string>(INTENDED_KEY);
}
