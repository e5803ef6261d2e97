// A real Redis server. Each application gets a key prefix of its own.
import { randomBytes } from 'node:crypto';
import { Redis } from 'ioredis';
import { defer } from './apps.js';
import { describeIf, isListening } from './optional.js';

const url = process.env.TEST_REDIS_URL ?? 'redis://127.0.0.1:6379';

export const describeRedis = describeIf(await isListening(url), 'Redis is not running (TEST_REDIS_URL)');

/** Variables for an application, and a client to look at its keys, which are deleted when the test file ends. */
export function ownRedis() {
  const prefix = `test-${randomBytes(6).toString('hex')}:`;
  const client = new Redis(url);
  const keys = () => client.keys(`${prefix}*`);
  defer(async () => {
    for (const key of await keys()) await client.del(key);
    client.disconnect();
  });
  return { env: { REDIS_URL: url, REDIS_PREFIX: prefix }, client, keys };
}
