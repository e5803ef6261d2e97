import { existsSync } from 'node:fs';
import { Config } from '../../config/index.js';
import { AppPaths } from '../../support/index.js';
import type { CoreProvider } from './provider-lifecycle.js';

/** Finds the listeners before other providers can dispatch. Loads nothing if the application does not use events. */
export const eventsProvider: CoreProvider = {
  async register({ container }, boot) {
    if (boot.options.listeners === false) return;
    const folders = container.make(AppPaths).allCode('listeners').filter(existsSync);
    if (folders.length === 0 && !container.make(Config).fileOf('events')) return;
    const { scanListeners } = await import('../../events/index.js');
    boot.afterProviders(await scanListeners(container, folders, boot.errors));
  },
};
