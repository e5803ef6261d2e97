import { settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { sessionConfig } from './session-config.js';
import { CookieStore } from './stores/cookie-store.js';
import { redisRecords } from './stores/redis-records.js';
import { ServerStore } from './stores/server-store.js';
import { SessionStore } from './stores/session-store.js';

/** Binds the session store. It opens no connection, but throws for an unknown connection or a missing Redis client. */
export async function startSessions(container: Container): Promise<void> {
  container.instance(SessionStore, await storeOf(container));
}

async function storeOf(container: Container): Promise<SessionStore> {
  const settings = settingsOf(container, sessionConfig);
  if (settings.driver === 'cookie') return new CookieStore(container, settings.cookie.name);
  if (settings.driver === 'redis') return new ServerStore(redisRecords(container));
  const { databaseRecords } = await import('./stores/database-records.js');
  return new ServerStore(databaseRecords(container, settings));
}
