import type { ConnectionOptions } from 'node:tls';
import { timeLimit, type Overrides, type ConfigSchema } from '../config/index.js';

export interface RedisSettings {
  url: string;
  /** The prefix of every key, so that applications can share a server. */
  prefix: string;
  /** The timeout for connecting, and for the reply to each command, in milliseconds. */
  timeout: number;
  /** Options of Node's `tls.connect()`, such as `ca`. Giving one turns TLS on. */
  tls: ConnectionOptions;
  sentinel: {
    /** Each is `host` or `host:port`. If any are given, they supply the primary's address in place of the URL. */
    hosts: string[];
    /** What the Sentinels call the primary. */
    name: string;
    /** The credentials for the Sentinels themselves. Those for the primary are in the URL. */
    username: string;
    password: string;
  };
}

export const redisConfig: ConfigSchema<RedisSettings> = {
  name: 'redis',
  defaults: (env) => ({
    url: env('REDIS_URL', 'redis://127.0.0.1:6379'),
    prefix: env('REDIS_PREFIX', 'phenomine:'),
    timeout: env('REDIS_TIMEOUT', 5000),
    tls: {},
    sentinel: {
      hosts: env<string[]>('REDIS_SENTINEL_HOSTS', []),
      name: env('REDIS_SENTINEL_NAME', 'mymaster'),
      username: env('REDIS_SENTINEL_USERNAME', ''),
      password: env('REDIS_SENTINEL_PASSWORD', ''),
    },
  }),
  rules: { timeout: timeLimit(5000) },
};

/** Types `config/redis.ts`. */
export function defineRedis(settings: Overrides<RedisSettings>): Overrides<RedisSettings> {
  return settings;
}
