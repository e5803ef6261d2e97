// What the session guard keeps in a session.
import { previousPage, session, type Context } from '../http/index.js';
import type { Claim } from './accounts.js';

const LOGIN_KEY = 'phenomine:login';
const INTENDED_KEY = 'phenomine:intended';
const FORMAT = 1;
/** A longer address could fill a cookie. */
const MAX_PATH_LENGTH = 1000;

/** The values that make a session this user's. */
export function loginSessionData({ id, stamp }: Claim): Record<string, unknown> {
  return { [LOGIN_KEY]: { format: FORMAT, id, stamp } };
}

export async function readSessionClaim(): Promise<Claim | undefined> {
  const stored = await session().get<Claim & { format: number }>(LOGIN_KEY);
  return stored?.format === FORMAT ? stored : undefined;
}

/** A guest's data stays, under a new id. Another user's does not. */
export async function startLogin(claim: Claim): Promise<void> {
  const earlier = await readSessionClaim();
  if (earlier && earlier.id !== claim.id) session().invalidate();
  else session().regenerate();
  session().put(LOGIN_KEY, loginSessionData(claim)[LOGIN_KEY]);
}

/** Notes the page that was asked for, or that a form came from. It keeps no host, so it cannot lead to another site. */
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
