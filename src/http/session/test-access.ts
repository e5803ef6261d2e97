// Lets the testing kit read and write a session by its cookie, outside any request.
import { settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { ERRORS, isFormKey } from './form-state.js';
import { sessionConfig } from './session-config.js';
import type { Entry } from './session-contents.js';
import { toSessionValue } from './session-values.js';
import { SessionStore } from './stores/session-store.js';

async function entriesOf(container: Container, cookie: string | undefined): Promise<Map<string, Entry>> {
  return new Map(cookie ? (await container.make(SessionStore).find(cookie))?.entries : []);
}

/** Reads a session without expiring its flash data. `errors` holds the errors of a form that failed validation. */
export async function peekSession(
  container: Container,
  cookie: string | undefined,
): Promise<{ values: Record<string, unknown>; errors: unknown }> {
  const entries = await entriesOf(container, cookie);
  const own = [...entries].filter(([key]) => !isFormKey(key));
  return {
    values: Object.fromEntries(own.map(([key, { value }]) => [key, value])),
    errors: entries.get(ERRORS)?.value,
  };
}

/** Stores a copy of a session with these values added, and returns its cookie's value. */
export async function seedSession(
  container: Container,
  cookie: string | undefined,
  values: Readonly<Record<string, unknown>>,
): Promise<string> {
  const entries = await entriesOf(container, cookie);
  for (const [key, value] of Object.entries(values)) entries.set(key, { value: toSessionValue(key, value) });
  const expires = Date.now() + settingsOf(container, sessionConfig).lifetime;
  return container.make(SessionStore).create({ expires, entries });
}
