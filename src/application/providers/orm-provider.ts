import { appConfig, settingsOf } from '../../config/index.js';
import type { CoreProvider } from './provider-lifecycle.js';

/** Connects Objection's models before other providers can query. With the `knex` driver, it loads nothing. */
export const ormProvider: CoreProvider = {
  async register({ container, root }) {
    if (settingsOf(container, appConfig).ormDriver !== 'objection') return;
    await (await import('../../database/index.js')).connectModels(root);
  },
};
