import { Config, Environment } from '../../config/index.js';
import type { CoreProvider } from './provider-lifecycle.js';

export const flagsProvider: CoreProvider = {
  async register({ container }, boot) {
    const driver = container.make(Environment).get('FLAGS_DRIVER') || 'config';
    if (driver === 'config' && container.make(Config).fileOf('flags') === '') return;
    const { flagsOf, shareFlags } = await import('../../flags/index.js');
    boot.errors.attempt(() => shareFlags(container));
    // A server starts the driver at boot, so that its first requests get real values. Other work starts it on first
    // use.
    if (boot.options.routes !== false) boot.afterProviders(() => flagsOf(container).start());
  },
};
