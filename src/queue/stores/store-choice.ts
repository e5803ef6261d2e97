import { settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { queueConfig } from '../queue-config.js';
import { DatabaseStore } from './database-store.js';
import type { TaskStore } from './task-store.js';

/** Returns the configured store, or `undefined` for `sync`. Does not connect, but throws if a package is missing. */
export async function storeOf(container: Container): Promise<TaskStore | undefined> {
  const settings = settingsOf(container, queueConfig);
  if (settings.driver === 'sync') return undefined;
  if (settings.driver === 'redis') {
    const { RedisStore } = await import('./redis-store.js');
    return container.service(RedisStore, () => new RedisStore(container, settings));
  }
  return container.service(DatabaseStore, () => new DatabaseStore(container, settings));
}
