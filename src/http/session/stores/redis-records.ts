import type { Container } from '../../../container/index.js';
import { redisOf } from '../../../redis/index.js';
import { messageOf } from '../../../support/index.js';
import type { RecordStore, SessionRecord } from './server-store.js';

// This script is a compare-and-set on the revision. A key that does not exist is at revision 0. If the command is
// retried, it finds its own record and reports success.
const REPLACE = `
if (redis.call('hget', KEYS[1], 'revision') or '0') ~= ARGV[1] then
  local stored = redis.call('hmget', KEYS[2], 'revision', 'payload')
  return stored[1] == ARGV[2] and stored[2] == ARGV[3] and 1 or 0
end
redis.call('hset', KEYS[2], 'revision', ARGV[2], 'payload', ARGV[3])
redis.call('pexpire', KEYS[2], ARGV[4])
if KEYS[1] ~= KEYS[2] then redis.call('del', KEYS[1]) end
return 1`;
const REVISION = /^[1-9]\d{0,14}$/;

/** Stores each session as a hash, which Redis deletes when it expires. */
export function redisRecords(container: Container): RecordStore {
  const redis = redisOf(container, 'The redis session store');
  const nameOf = (key: string): string => `${redis.prefix}session:${key}`;

  async function replace(key: string, revision: number, next: SessionRecord): Promise<boolean> {
    const values = [revision, next.revision, next.payload, next.expires - Date.now()];
    return (await redis.run((client) => client.eval(REPLACE, 2, nameOf(key), nameOf(next.key), ...values))) === 1;
  }

  return {
    async read(key) {
      const [revision, payload] = await redis.run((client) =>
        client.hmget(nameOf(key), 'revision', 'payload').catch(ignoreWrongType),
      );
      // A corrupt record counts as missing. With a revision that REPLACE never matches, saving would retry for ever.
      return payload && REVISION.test(revision ?? '') ? { revision: Number(revision), payload } : undefined;
    },
    add: (record) => replace(record.key, 0, record),
    replace,
    remove: (key) => redis.run((client) => client.del(nameOf(key))),
  };
}

function ignoreWrongType(error: unknown): null[] {
  if (messageOf(error).startsWith('WRONGTYPE')) return [];
  throw error;
}
