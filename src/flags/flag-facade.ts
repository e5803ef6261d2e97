import { isProduction } from '../config/index.js';
import { currentContainer, onTestEnd } from '../container/index.js';
import type { FlagName, Whom } from './flag-types.js';
import { flagsOf } from './flags.js';

/** The application's feature flags. Without a user, they are decided for whoever is making the request. */
export const Flag = {
  /**
   * Whether a flag is on. If the driver fails, this is the flag's default.
   *
   * @example if (await Flag.enabled('new-checkout')) return view('checkout/new');
   */
  async enabled(name: FlagName, ...given: [user?: Whom]): Promise<boolean> {
    const flags = flagsOf(currentContainer());
    flags.check(name);
    // By count, so that an order with no customer is not taken for the visitor's.
    return flags.enabled(name, given.length > 0 ? given[0] : await flags.currentUser());
  },

  /** Every flag by name, for a mail or a script in the browser. */
  async all(...given: [user?: Whom]): Promise<Record<FlagName, boolean>> {
    const flags = flagsOf(currentContainer());
    return flags.all(given.length > 0 ? given[0] : await flags.currentUser());
  },

  /**
   * Fixes flags for everyone until the running test ends. It does nothing in production.
   *
   * @example Flag.fake({ 'new-checkout': true });
   */
  fake(values: Partial<Record<FlagName, boolean>>): void {
    const container = currentContainer();
    if (isProduction(container)) return;
    const flags = flagsOf(container);
    onTestEnd(container, () => flags.forced.clear());
    for (const [name, value] of Object.entries(values)) {
      flags.check(name);
      if (value !== undefined) flags.forced.set(name, value);
    }
  },
};
