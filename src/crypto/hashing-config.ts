import type { Overrides, ConfigSchema } from '../config/index.js';

export interface HashingSettings {
  /** Argon2id's passes over its memory. */
  passes: number;
  /** The memory for one hash, in KiB. */
  memory: number;
  /** How many hashes run at once. The others wait their turn. */
  concurrency: number;
  /** How many requests may wait for their turn. Further requests get a 503. */
  maxWaiting: number;
}

const between = (min: number, max: number) => (value: number) =>
  Number.isInteger(value) && value >= min && value <= max ? undefined : `Use a whole number from ${min} to ${max}.`;

export const hashingConfig: ConfigSchema<HashingSettings> = {
  name: 'hashing',
  defaults: (env) => ({
    // libsodium's "interactive" cost.
    passes: env('HASH_PASSES', 2),
    memory: env('HASH_MEMORY', 65_536),
    // Half of the threads that Node also needs for files and DNS.
    concurrency: env(
      'HASH_CONCURRENCY',
      Math.max(1, Math.floor(Number(process.env['UV_THREADPOOL_SIZE'] ?? 4) / 2) || 1),
    ),
    maxWaiting: env('HASH_MAX_WAITING', 100),
  }),
  rules: {
    passes: between(1, 1000),
    memory: between(8, 2_097_152),
    concurrency: between(1, 1024),
    maxWaiting: between(1, 1_000_000),
  },
};

/** Types `config/hashing.ts`. */
export function defineHashing(settings: Overrides<HashingSettings>): Overrides<HashingSettings> {
  return settings;
}
