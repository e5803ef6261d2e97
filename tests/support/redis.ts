// A real Redis server. Each application gets a key prefix of its own.
import { randomBytes } from 'node:crypto';
import { Redis } from 'ioredis';
import { defer } from './apps.js';
import { describeIf, isListening } from './optional.js';

const url = process.env.TEST_REDIS_URL ?? 'redis://127.0.0.1:6379';

const isRunning = await isListening(url);

export const describeRedis = describeIf(isRunning, 'Redis is not running (TEST_REDIS_URL)');

/** Variables for an application, and a client to look at its keys, which are deleted when the test file ends. */
export function ownRedis() {
  const prefix = `test-${randomBytes(6).toString('hex')}:`;
  // The body of a skipped suite still runs, and gets here.
  const client = new Redis(url, { lazyConnect: !isRunning });
  const keys = () => client.keys(`${prefix}*`);
  defer(async () => {
    if (isRunning) for (const key of await keys()) await client.del(key);
    client.disconnect();
  });
  return { env: { REDIS_URL: url, REDIS_PREFIX: prefix }, client, keys };
}
