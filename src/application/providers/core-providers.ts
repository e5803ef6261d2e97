import { shareViewHelpers, startSessions } from '../../http/index.js';
import { authProvider } from './auth-provider.js';
import { eventsProvider } from './events-provider.js';
import { flagsProvider } from './flags-provider.js';
import { mailProvider } from './mail-provider.js';
import { modelsProvider } from './models-provider.js';
import { ormProvider } from './orm-provider.js';
import type { CoreProvider } from './provider-lifecycle.js';
import { queueProvider } from './queue-provider.js';

const viewsProvider: CoreProvider = {
  register: ({ container }) => shareViewHelpers(container),
};

const sessionsProvider: CoreProvider = {
  boot({ container }, boot) {
    if (boot.options.routes !== false) boot.afterProviders(() => startSessions(container));
  },
};

/**
 * The framework's own providers, in the order that they start. Each checks that the application uses its subsystem
 * before it imports anything. The database and Redis need no provider: they open on first use, and close last.
 */
export const CORE_PROVIDERS: readonly CoreProvider[] = [
  viewsProvider,
  ormProvider,
  modelsProvider,
  mailProvider,
  eventsProvider,
  sessionsProvider,
  authProvider,
  queueProvider,
  flagsProvider,
];
