import { AppPaths } from '../../support/index.js';
import type { CoreProvider } from './provider-lifecycle.js';

/** Finds the models before other providers can query. Loads nothing if the application has no `db/schema.ts`. */
export const modelsProvider: CoreProvider = {
  async register({ container }, { options, errors }) {
    const file = options.models === false ? undefined : container.make(AppPaths).schemaCode;
    if (file === undefined) return;
    const { scanModels } = await import('../../database/index.js');
    await scanModels(container, file, options.routes === false ? undefined : errors);
  },
};
