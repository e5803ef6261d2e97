import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import type { Redis } from 'ioredis';
import type { RateLimiterMemory, RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import { settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { loggerOf } from '../../log/index.js';
import { redisOf } from '../../redis/index.js';
import { messageOf } from '../../support/index.js';
import { httpConfig } from '../core/http-config.js';

// Loads one store of rate-limiter-flexible. The package's index would load all of them.
const load = (name: string): unknown => createRequire(import.meta.url)(`rate-limiter-flexible/lib/${name}.js`);
// These options have no effect, because each call passes its own window and the caller checks the count.
const UNLIMITED = { points: 1, duration: 1 };
/** Raise the version when a key or a count changes its meaning: the old counts are then left to expire. */
const KEY_PREFIX = 'throttle:v1';
/** Matches the errors that Redis returns when a key holds something other than a count. Such a key may never expire. */
const NOT_A_COUNT = /WRONGTYPE|not an integer|would overflow/;

/** Counts events by key in fixed windows. While Redis is unreachable, each process counts in its own memory. */
class AttemptCounter {
  readonly #redis: ReturnType<typeof redisOf> | undefined;
  #inMemory: RateLimiterMemory | undefined;
  readonly #inRedis = new WeakMap<Redis, RateLimiterRedis>();
  #isRedisFailing = false;
  #warned = false;

  constructor(private readonly container: Container) {
    const { throttleStore } = settingsOf(container, httpConfig);
    this.#redis = throttleStore === 'redis' ? redisOf(container, 'THROTTLE_STORE=redis') : undefined;
  }

  warnOfProxy(address: string): void {
    if (this.#warned) return;
    this.#warned = true;
    loggerOf(this.container).warn(
      `throttle() ignores X-Forwarded-For from ${address}, so its clients share one count. If that is your proxy, add it to TRUSTED_PROXIES.`,
    );
  }

  /** Clears the counts in this process's memory. */
  forget(): void {
    this.#inMemory = undefined;
  }

  /** Increments a key's count. The key is hashed, so it may hold client input of any length. */
  add(key: string, seconds: number): Promise<RateLimiterRes> {
    return this.#withStore(key, (store, digest) => store.penalty(digest, 1, { customDuration: seconds }));
  }

  /** Resets a key's count. */
  async clear(key: string): Promise<void> {
    await this.#withStore(key, (store, digest) => store.delete(digest));
  }

  async #withStore<T>(
    key: string,
    work: (store: RateLimiterMemory | RateLimiterRedis, digest: string) => Promise<T>,
  ): Promise<T> {
    const digest = createHash('sha256').update(key).digest('base64url');
    const redis = this.#redis;
    if (redis && !redis.isAway) {
      try {
        const result = await redis.run((client) => {
          const store = this.#storeFor(client, redis.prefix);
          return work(store, digest).catch(async (error: unknown) => {
            if (!NOT_A_COUNT.test(messageOf(error))) throw error;
            await store.delete(digest);
            return work(store, digest);
          });
        });
        this.#isRedisFailing = false;
        return result;
      } catch (error) {
        // The connection reports an outage itself.
        if ((error as { code?: unknown }).code !== 'E_REDIS_UNREACHABLE') this.#logRedisFailure(error);
      }
    }
    this.#inMemory ??= new (load('RateLimiterMemory') as typeof RateLimiterMemory)(UNLIMITED);
    return work(this.#inMemory, digest);
  }

  #storeFor(storeClient: Redis, prefix: string): RateLimiterRedis {
    let store = this.#inRedis.get(storeClient);
    if (store) return store;
    const options = { ...UNLIMITED, storeClient, keyPrefix: prefix + KEY_PREFIX };
    store = new (load('RateLimiterRedis') as typeof RateLimiterRedis)(options);
    this.#inRedis.set(storeClient, store);
    return store;
  }

  #logRedisFailure(error: unknown): void {
    if (!this.#isRedisFailing)
      loggerOf(this.container).error({ err: error }, 'Redis does not take counts, so each process counts for itself');
    this.#isRedisFailing = true;
  }
}

export function attemptCounterOf(container: Container): AttemptCounter {
  return container.service(AttemptCounter, () => new AttemptCounter(container));
}
