import { oneOf, type Overrides, type ConfigSchema } from '../../config/index.js';
import { EXTENSION_TYPES } from './media-types.js';

export type ApiFormat = 'rest' | 'jsonapi';

export interface ApiSettings {
  /** The format for a client whose `Accept` header does not name JSON:API. */
  format: ApiFormat;
  /** Whether a request for `/users/1.json` is treated as a request for `/users/1` that accepts JSON. */
  urlExtensions: boolean;
  /** The extensions that `urlExtensions` recognises. */
  allowedExtensions: readonly string[];
}

export const apiConfig: ConfigSchema<ApiSettings> = {
  name: 'api',
  defaults: (env) => ({
    format: env<ApiFormat>('API_FORMAT', 'rest'),
    urlExtensions: env<boolean>('URL_EXTENSION_NEGOTIATION', false),
    allowedExtensions: env('URL_EXTENSION_WHITELIST', ['json']),
  }),
  rules: {
    format: oneOf('rest', 'jsonapi'),
    allowedExtensions: (extensions) =>
      extensions.every((extension) => EXTENSION_TYPES.has(extension))
        ? undefined
        : `List any of these, with commas between them: ${[...EXTENSION_TYPES.keys()].join(', ')}.`,
  },
};

/** Types `config/api.ts`. */
export function defineApi(settings: Overrides<ApiSettings>): Overrides<ApiSettings> {
  return settings;
}
