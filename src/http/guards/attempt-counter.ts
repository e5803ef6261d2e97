import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import type { RateLimiterMemory, RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import { settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { loggerOf } from '../../log/index.js';
import { redisOf } from '../../redis/index.js';
import { httpSection } from '../http-section.js';

// The package's index would load every store that it has.
const load = (name: string): unknown => createRequire(import.meta.url)(`rate-limiter-flexible/lib/${name}.js`);
// Each call brings its own window, and compares the count itself.
const UNLIMITED = { points: 1, duration: 1 };
/** Raise the version when a key or a count changes its meaning: the old counts are then left to expire. */
const KEY_PREFIX = 'throttle:v1';

/** Counts events by key in fixed windows. While Redis is away, each process counts for itself. */
class AttemptCounter {
  readonly #redis: ReturnType<typeof redisOf> | undefined;
  #inMemory: RateLimiterMemory | undefined;
  #inRedis: RateLimiterRedis | undefined;
  #warned = false;

  constructor(private readonly container: Container) {
    const { throttleStore } = settingsOf(container, httpSection);
    this.#redis = throttleStore === 'redis' ? redisOf(container, 'THROTTLE_STORE=redis') : undefined;
  }

  warnOfProxy(address: string): void {
    if (this.#warned) return;
    this.#warned = true;
    loggerOf(this.container).warn(
      `throttle() ignores X-Forwarded-For from ${address}, so its clients share one count. If that is your proxy, add it to TRUSTED_PROXIES.`,
    );
  }

  /** Forgets what this process has counted. */
  forget(): void {
    this.#inMemory = this.#inRedis = undefined;
  }

  /** Counts one more. The key may hold a client's text, of any length. */
  add(key: string, seconds: number): Promise<RateLimiterRes> {
    return this.#onStore(key, (store, digest) => store.penalty(digest, 1, { customDuration: seconds }));
  }

  /** Starts a key's count afresh. */
  async clear(key: string): Promise<void> {
    await this.#onStore(key, (store, digest) => store.delete(digest));
  }

  #onStore<T>(
    key: string,
    work: (store: RateLimiterMemory | RateLimiterRedis, digest: string) => Promise<T>,
  ): Promise<T> {
    const digest = createHash('sha256').update(key).digest('base64url');
    const memory = (this.#inMemory ??= new (load('RateLimiterMemory') as typeof RateLimiterMemory)(UNLIMITED));
    const redis = this.#redis;
    if (!redis || redis.isAway) return work(memory, digest);
    return redis.run((storeClient) => {
      const options = { ...UNLIMITED, storeClient, keyPrefix: redis.prefix + KEY_PREFIX, insuranceLimiter: memory };
      this.#inRedis ??= new (load('RateLimiterRedis') as typeof RateLimiterRedis)(options);
      return work(this.#inRedis, digest);
    });
  }
}

export function attemptCounterOf(container: Container): AttemptCounter {
  return container.service(AttemptCounter, () => new AttemptCounter(container));
}
