import { abort, checkAtBoot, type KoaMiddleware } from '../http/index.js';
import { captureOrigin, PhenomineError } from '../support/index.js';
import { Flag } from './flag-facade.js';
import type { FlagName } from './flag-types.js';
import { flagsOf } from './flags.js';

/**
 * Middleware that responds with 404 while a flag is off. A name that is not declared stops the boot.
 *
 * @example Route.get('/reports', [ReportController, 'index']).middleware(requireFlag('reports'));
 */
export function requireFlag(name: FlagName): KoaMiddleware {
  const origin = captureOrigin();
  const middleware: KoaMiddleware = async (_ctx, next) => ((await Flag.enabled(name)) ? next() : abort(404));
  // `route:list` prints the function's name.
  Object.defineProperty(middleware, 'name', { value: `requireFlag(${name})` });
  checkAtBoot(middleware, (container) => flagsOf(container).check(name, () => ({ origin: origin() })));
  return middleware;
}

checkAtBoot(requireFlag, (_container, place) => {
  throw new PhenomineError('E_INVALID_MIDDLEWARE', 'requireFlag makes middleware, and was not called.', {
    at: [place()],
    remedy: "Write requireFlag('name').",
  });
});
