import { isProduction } from '../config/index.js';
import { currentContainer, onTestEnd } from '../container/index.js';
import type { FlagName, Whom } from './flag-types.js';
import { flagsOf } from './flags.js';

/** The application's feature flags. Without a user argument, they are evaluated for the current request's user. */
export const Flag = {
  /**
   * Whether a flag is on. Returns the flag's default if the driver fails.
   *
   * @example if (await Flag.enabled('new-checkout')) return view('checkout/new');
   */
  async enabled(name: FlagName, ...given: [user?: Whom]): Promise<boolean> {
    const flags = flagsOf(currentContainer());
    flags.check(name);
    // Arguments are counted, so that an explicit `undefined`, such as a missing customer, is not the current user.
    return flags.enabled(name, given.length > 0 ? given[0] : await flags.currentUser());
  },

  /** Returns every flag's value by name, for example for a mail or a script in the browser. */
  async all(...given: [user?: Whom]): Promise<Record<FlagName, boolean>> {
    const flags = flagsOf(currentContainer());
    return flags.all(given.length > 0 ? given[0] : await flags.currentUser());
  },

  /**
   * Overrides flags for all users until the running test ends. It does nothing in production.
   *
   * @example Flag.fake({ 'new-checkout': true });
   */
  fake(values: Partial<Record<FlagName, boolean>>): void {
    const container = currentContainer();
    if (isProduction(container)) return;
    const flags = flagsOf(container);
    onTestEnd(container, () => flags.overrides.clear());
    for (const [name, value] of Object.entries(values)) {
      flags.check(name);
      if (value !== undefined) flags.overrides.set(name, value);
    }
  },
};
