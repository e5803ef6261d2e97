import { Config, Environment } from '../../config/index.js';
import type { CoreProvider } from './provider-lifecycle.js';

export const flagsProvider: CoreProvider = {
  async register({ container }, boot) {
    const driver = container.make(Environment).get('FLAGS_DRIVER') || 'config';
    if (driver === 'config' && container.make(Config).fileOf('flags') === '') return;
    const { flagsOf, shareFlags } = await import('../../flags/index.js');
    boot.errors.attempt(() => shareFlags(container));
    // So that the first requests get real answers. Work that serves none starts the driver at its first flag.
    if (boot.options.routes !== false) boot.afterProviders(() => flagsOf(container).start());
  },
};
