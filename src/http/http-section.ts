import type { Overrides, Section } from '../config/index.js';

export interface Limits {
  /** Bytes of a JSON or form body. */
  body: number;
  /** Bytes of all the files of a request. */
  upload: number;
  /** Files in a request. */
  files: number;
  /** Fields of a form or a query string. */
  fields: number;
  /** Levels of nesting in a body or a query string. */
  nesting: number;
}

export interface HttpSettings {
  limits: Limits;
  /** How long running requests may go on once shutdown begins, in milliseconds. */
  shutdownTimeout: number;
}

export const httpSection: Section<HttpSettings> = {
  name: 'http',
  defaults: () => ({
    limits: { body: 1024 * 1024, upload: 20 * 1024 * 1024, files: 20, fields: 1000, nesting: 32 },
    shutdownTimeout: 10_000,
  }),
  rules: {
    limits: (limits) =>
      Object.values(limits).every((limit) => limit > 0) ? undefined : 'Each limit must be above zero.',
  },
};

/** Types `config/http.ts`. */
export function defineHttp(settings: Overrides<HttpSettings>): Overrides<HttpSettings> {
  return settings;
}
