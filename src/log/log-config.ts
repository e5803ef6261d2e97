import { oneOf, type Overrides, type ConfigSchema } from '../config/index.js';

export interface LogSettings {
  /** The least severe level that is written: trace, debug, info, warn, error, fatal or silent. */
  level: string;
  /** `json`, `pretty`, or `auto`: JSON in production and readable lines elsewhere. */
  format: string;
  /** Whether each request gets a line. */
  requests: boolean;
}

export const logConfig: ConfigSchema<LogSettings> = {
  name: 'log',
  defaults: (env) => ({
    level: env('LOG_LEVEL', 'info'),
    format: env('LOG_FORMAT', 'auto'),
    requests: env<boolean>('LOG_REQUESTS', false),
  }),
  normalize: { level: (level) => (/^\s*warning\s*$/i.test(level) ? 'warn' : level) },
  rules: {
    level: oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'),
    format: oneOf('auto', 'json', 'pretty'),
  },
};

/** Types `config/log.ts`. */
export function defineLog(settings: Overrides<LogSettings>): Overrides<LogSettings> {
  return settings;
}
