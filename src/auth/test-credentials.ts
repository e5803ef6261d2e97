import type { Container } from '../container/index.js';
import { PhenomineError } from '../support/index.js';
import { accountsOf } from './accounts.js';
import { authSettings, type Guard } from './auth-config.js';
import { loginSessionData } from './session-login.js';
import { tokensOf } from './tokens.js';
import type { Identified } from './user-lookup.js';

/** Returns the session data or `Authorization` header that authenticates a test client as this user. */
export async function createCredentials(
  container: Container,
  user: Identified,
  guard: Guard = authSettings(container).guards[0]!,
): Promise<{ session: Record<string, unknown> } | { authorization: string }> {
  const account = await accountsOf(container).forUser(user);
  if (guard === 'session') return { session: loginSessionData(account) };
  if (guard === 'token')
    return { authorization: `${authSettings(container).tokens.scheme} ${await tokensOf(container).issue(account)}` };
  throw new PhenomineError('E_UNKNOWN_GUARD', `There is no guard ${JSON.stringify(guard)}.`, {
    remedy: "Write 'session' or 'token'.",
  });
}
