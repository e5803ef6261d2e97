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
import { describeAuth, describeGuest, describeOptionalAuth } from './openapi-descriptions.js';
import { RequestAuth } from './request-auth.js';
import { rememberIntendedPage } from './session-login.js';

/** Middleware that uses the configured guards. Called with guard names, it returns middleware that uses those. */
interface GuardedMiddleware {
  (...guards: Guard[]): KoaMiddleware;
  (ctx: Context, next: Next): unknown;
}

type AuthHandler = (requestAuth: RequestAuth, ctx: Context, next: Next) => Promise<unknown>;

/**
 * Requires a logged-in user. A guest's browser is redirected to `loginPage`, and any other client gets 401.
 *
 * @example Route.group({ middleware: [auth] }, () => {});
 * @example Route.group({ middleware: [auth('token')] }, () => {});
 */
export const auth: GuardedMiddleware = createGuardedMiddleware('auth', describeAuth, async (requestAuth, ctx, next) => {
  if (await requestAuth.identity()) return next();
  if (!requestAuth.guards.includes('session') || !prefersHtml(ctx)) throw requestAuth.unauthorizedError();
  rememberIntendedPage(ctx);
  return redirect(authSettings(currentContainer()).loginPage);
});

/** Allows both users and guests. An invalid token still gets 401, so that the client knows to replace it. */
export const optionalAuth: GuardedMiddleware = createGuardedMiddleware(
  'optionalAuth',
  describeOptionalAuth,
  async (requestAuth, _ctx, next) => {
    if (!(await requestAuth.identity()) && requestAuth.hasInvalidToken) throw requestAuth.unauthorizedError();
    return next();
  },
);

/** Allows only guests. A user's browser is redirected to `homePage`, and any other client gets 403. */
export const guest: GuardedMiddleware = createGuardedMiddleware(
  'guest',
  describeGuest,
  async (requestAuth, ctx, next) => {
    if (!(await requestAuth.identity())) return next();
    return prefersHtml(ctx) ? redirect(authSettings(currentContainer()).homePage) : abort(403, 'Log out first.');
  },
);

function createGuardedMiddleware(
  name: string,
  describe: (guards: readonly Guard[]) => MiddlewareDescription,
  handle: AuthHandler,
): GuardedMiddleware {
  const withGuards =
    (guards: readonly Guard[]): KoaMiddleware =>
    (ctx, next) => {
      const requestAuth = RequestAuth.current();
      if (guards.length > 0) requestAuth.guards = guards;
      return handle(requestAuth, ctx, next);
    };

  function annotate(middleware: KoaMiddleware, guards: readonly Guard[]): KoaMiddleware {
    // `route:list` prints the function's name.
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

  const withConfiguredGuards = withGuards([]);
  const middlewareOrFactory = (...args: unknown[]): unknown =>
    typeof args[1] === 'function'
      ? withConfiguredGuards(args[0] as Context, args[1] as Next)
      : annotate(withGuards(args as Guard[]), args as Guard[]);
  return annotate(middlewareOrFactory, []) as GuardedMiddleware;
}
