import { currentContainer } from '../container/index.js';
import {
  abort,
  checkAtBoot,
  describeMiddleware,
  prefersHtml,
  redirect,
  type Context,
  type KoaMiddleware,
  type MiddlewareDescription,
  type Next,
} from '../http/index.js';
import { didYouMean, PhenomineError } from '../support/index.js';
import { authSettings, GUARDS, type Guard } from './auth-config.js';
import { describeAuth, describeGuest, describeOptionalAuth } from './descriptions.js';
import { RequestAuth } from './request-auth.js';
import { noteIntendedPage } from './session-login.js';

/** Middleware that asks the configured guards. Called with guards, it gives middleware that asks those. */
interface GuardedMiddleware {
  (...guards: Guard[]): KoaMiddleware;
  (ctx: Context, next: Next): unknown;
}

type Step = (visit: RequestAuth, ctx: Context, next: Next) => Promise<unknown>;

/**
 * Lets only users through. A browser is sent to log in, and any other client gets 401.
 *
 * @example Route.group({ middleware: [auth] }, () => {});
 * @example Route.group({ middleware: [auth('token')] }, () => {});
 */
export const auth: GuardedMiddleware = guarded('auth', describeAuth, async (visit, ctx, next) => {
  if (await visit.identity()) return next();
  if (!visit.guards.includes('session') || !prefersHtml(ctx)) throw visit.refusal();
  noteIntendedPage(ctx);
  return redirect(authSettings(currentContainer()).loginPage);
});

/** Lets users and guests through. A token that is not valid gets 401, so that its client learns of it. */
export const optionalAuth: GuardedMiddleware = guarded(
  'optionalAuth',
  describeOptionalAuth,
  async (visit, _ctx, next) => {
    if (!(await visit.identity()) && visit.hasBadToken) throw visit.refusal();
    return next();
  },
);

/** Lets only guests through. A user's browser is sent to `homePage`, and any other client gets 403. */
export const guest: GuardedMiddleware = guarded('guest', describeGuest, async (visit, ctx, next) => {
  if (!(await visit.identity())) return next();
  return prefersHtml(ctx) ? redirect(authSettings(currentContainer()).homePage) : abort(403, 'Log out first.');
});

function guarded(
  name: string,
  describe: (guards: readonly Guard[]) => MiddlewareDescription,
  step: Step,
): GuardedMiddleware {
  const asking =
    (guards: readonly Guard[]): KoaMiddleware =>
    (ctx, next) => {
      const visit = RequestAuth.current();
      if (guards.length > 0) visit.guards = guards;
      return step(visit, ctx, next);
    };

  function described(middleware: KoaMiddleware, guards: readonly Guard[]): KoaMiddleware {
    // For route:list.
    Object.defineProperty(middleware, 'name', { value: guards.length > 0 ? `${name}(${guards.join('|')})` : name });
    checkAtBoot(middleware, (container, place) => {
      authSettings(container, place);
      for (const guard of guards.filter((each) => !GUARDS.includes(each))) {
        throw new PhenomineError('E_UNKNOWN_GUARD', `There is no guard ${JSON.stringify(guard)}.`, {
          at: [place()],
          remedy: didYouMean(String(guard), [...GUARDS]) ?? `Write ${name}('session'), ${name}('token') or both.`,
        });
      }
    });
    return describeMiddleware(middleware, () => describe(guards));
  }

  const byDefault = asking([]);
  const either = (...args: unknown[]): unknown =>
    typeof args[1] === 'function'
      ? byDefault(args[0] as Context, args[1] as Next)
      : described(asking(args as Guard[]), args as Guard[]);
  return described(either, []) as GuardedMiddleware;
}
