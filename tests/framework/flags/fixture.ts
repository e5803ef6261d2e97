import { bootApp, makeApp } from '../../support/apps.js';
import { serveWith } from '../../support/http.js';

const CONFIG = { 'config/flags.ts': 'export default { ...globalThis.flagSettings };' };

/** Boots an application whose config/flags.ts exports these settings. */
export function bootFlags(settings, options = {}) {
  globalThis.flagSettings = settings;
  return bootApp(makeApp(CONFIG), options);
}

export function serveFlags(settings, declare, { files = {}, ...options } = {}) {
  globalThis.flagSettings = settings;
  return serveWith(declare, { files: { ...CONFIG, ...files }, ...options });
}
