import { currentScope, type Container } from '../container/index.js';
import { Hash } from '../crypto/index.js';
import { attemptCounterOf, clientNetwork, request, tooManyRequests } from '../http/index.js';
import { accountsOf, type Account } from './accounts.js';
import { authSettings } from './auth-config.js';
import { RequestAuth } from './request-auth.js';
import { tokensOf } from './tokens.js';

/** Returns the account with this login and password, if any. Throws a 429 once the client exceeds the rate limit. */
export async function checkPassword(
  container: Container,
  login: unknown,
  password: unknown,
): Promise<Account | undefined> {
  if (typeof login !== 'string' || typeof password !== 'string') return undefined;
  const { limit, seconds } = authSettings(container).attempts;
  const counter = attemptCounterOf(container);
  const network = currentScope()?.request ? clientNetwork(request().ip) : '';
  const loginKey = JSON.stringify(['login', login.normalize('NFKC').trim().toLowerCase(), network]);
  // The attempt is counted before the password is checked, so that concurrent guesses cannot exceed the limit.
  const { consumedPoints, msBeforeNext } = await counter.add(loginKey, seconds);
  if (consumedPoints > limit) throw tooManyRequests(msBeforeNext);

  const accounts = accountsOf(container);
  const found = await accounts.findByLogin(login);
  // The account has its own counter, because two accounts may share a normalized login, and many logins may find one
  // account.
  const accountKey = JSON.stringify(['account', found?.id, network]);
  const isWithinLimit = (await counter.add(accountKey, seconds)).consumedPoints <= limit;
  // Over this limit, the attempt fails as it does for an unknown account, after the same hashing work. A 429 would
  // reveal that the account exists.
  let account = (await Hash.verify(isWithinLimit ? found?.hash : undefined, password)) ? found : undefined;
  if (account && Hash.needsRehash(account.hash!)) account = await rehash(container, account, password);
  if (!account) return undefined;
  await Promise.all([counter.clear(loginKey), counter.clear(accountKey)]);
  accounts.markVerified(account);
  return account;
}

/** Upgrades the hash. The password is unchanged, so the user's tokens and this request's session stay valid. */
async function rehash(container: Container, before: Account, password: string): Promise<Account | undefined> {
  const requestAuth = RequestAuth.currentIfAny();
  const identity = await requestAuth?.identity();
  const account = await accountsOf(container).rehash(before, password);
  if (!account) return undefined;
  await tokensOf(container).updateAllStamps(before, account);
  if (identity?.account.id === account.id) await requestAuth!.keepLoggedIn(identity, account);
  return account;
}
