import { currentScope, type Container } from '../container/index.js';
import { Hash } from '../crypto/index.js';
import { attemptCounterOf, clientNetwork, request, tooManyRequests } from '../http/index.js';
import { accountsOf, type Account } from './accounts.js';
import { authSettings } from './auth-config.js';
import { RequestAuth } from './request-auth.js';
import { tokensOf } from './tokens.js';

/** The account that has this login and password. Throws a 429 once the client has had its attempts. */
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
  // Counted before the check, so that guesses sent all at once get no more turns.
  const { consumedPoints, msBeforeNext } = await counter.add(loginKey, seconds);
  if (consumedPoints > limit) throw tooManyRequests(msBeforeNext);

  const accounts = accountsOf(container);
  const found = await accounts.findByLogin(login);
  // One spelling may be shared by two accounts, and one account found by many spellings, so it has its own count.
  const accountKey = JSON.stringify(['account', found?.id, network]);
  const isWithinLimit = (await counter.add(accountKey, seconds)).consumedPoints <= limit;
  // Without a turn it is refused as an unknown account is, after the same hashing: a 429 would show that it exists.
  let account = (await Hash.verify(isWithinLimit ? found?.hash : undefined, password)) ? found : undefined;
  if (account && Hash.needsRehash(account.hash!)) account = await rehash(container, account, password);
  if (!account) return undefined;
  await Promise.all([counter.clear(loginKey), counter.clear(accountKey)]);
  accounts.markVerified(account);
  return account;
}

/** The password is the same, so the user's tokens and this request's session go on. */
async function rehash(container: Container, before: Account, password: string): Promise<Account | undefined> {
  const requestAuth = RequestAuth.currentIfAny();
  const identity = await requestAuth?.identity();
  const account = await accountsOf(container).rehash(before, password);
  if (!account) return undefined;
  await tokensOf(container).updateAllStamps(before, account);
  if (identity?.account.id === account.id) await requestAuth!.keepLoggedIn(identity, account);
  return account;
}
