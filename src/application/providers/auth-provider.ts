import { Config } from '../../config/index.js';
import type { CoreProvider } from './provider-lifecycle.js';

export const authProvider: CoreProvider = {
  async register({ container }, boot) {
    if (container.make(Config).fileOf('auth') === '') return;
    const { checkAuthConfig, hidePasswordHashes, shareCurrentUser } = await import('../../auth/index.js');
    shareCurrentUser(container);
    hidePasswordHashes(container);
    boot.afterProviders(() => checkAuthConfig(container));
  },
};
