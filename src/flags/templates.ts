import { currentScope, type Container, type RequestScope } from '../container/index.js';
import { prepareViews } from '../http/index.js';
import { PhenomineError } from '../support/index.js';
import { viewsOf } from '../views/index.js';
import { flagsOf, type FlagValues } from './flags.js';

/**
 * Gives templates `flag(name)`. Templates cannot await, so all flags are evaluated before a view that uses it renders.
 */
export function shareFlags(container: Container): void {
  const flags = flagsOf(container);
  const evaluated = new WeakMap<RequestScope, FlagValues>();

  prepareViews(container, ['flag'], async (request) => {
    // If looking up the user throws, the error page finds this empty entry and uses the defaults.
    if (!evaluated.has(request)) evaluated.set(request, {});
    evaluated.set(request, await flags.all(await flags.currentUser()));
  });

  viewsOf(container).share('flag', (name: string): boolean => {
    flags.check(name);
    const request = currentScope()?.request;
    const values = request && evaluated.get(request);
    if (values) return Object.hasOwn(values, name) ? values[name]! : flags.defaultOf(name);
    throw new PhenomineError('E_FLAG_IN_VIEW', 'flag() works only in a page that is sent with view().', {
      remedy: `Pass the answer as data: { isOn: await Flag.enabled('${name}', user) }.`,
    });
  });
}
