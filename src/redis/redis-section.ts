import type { Overrides, Section } from '../config/index.js';

export interface RedisSettings {
  url: string;
  /** Starts every key, so that applications can share a server. */
  prefix: string;
}

export const redisSection: Section<RedisSettings> = {
  name: 'redis',
  defaults: (env) => ({
    url: env('REDIS_URL', 'redis://127.0.0.1:6379'),
    prefix: env('REDIS_PREFIX', 'phenomine:'),
  }),
};

/** Types `config/redis.ts`. */
export function defineRedis(settings: Overrides<RedisSettings>): Overrides<RedisSettings> {
  return settings;
}
