import { randomBytes } from 'node:crypto';
import type { BootOptions } from '../application/index.js';
import { Config, envFileForTests, Environment, TEST_ENV_FILE, type Variables } from '../config/index.js';
import { claimTestDatabases } from '../database/index.js';

/**
 * Returns boot options with which an application sends no mail, and shares no database, session, task or rate limit
 * with its development instance.
 */
export function testSettings(root: string, origin: string, given: Variables): BootOptions {
  const safeDefaults = {
    APP_ENV: 'testing',
    APP_URL: origin,
    APP_KEY: `base64:${randomBytes(32).toString('base64')}`,
    APP_PREVIOUS_KEYS: '',
    MAIL_TRANSPORT: 'log',
    PROXY_PREFIX: 'kept',
    QUEUE_DRIVER: 'sync',
    SESSION_DRIVER: 'cookie',
    THROTTLE_STORE: 'memory',
  };
  // Only the test env file and the `env` option override these. The shell's variables may belong to a deployment.
  const file = new Environment(root, {}, TEST_ENV_FILE);
  const pinned = Object.entries(safeDefaults).map(([key, value]) => [
    key,
    (file.get(key) as string | undefined) || value,
  ]);
  const env: Variables = { ...(Object.fromEntries(pinned) as Variables), ...given };
  return {
    root,
    env,
    envFile: envFileForTests(root),
    prepare(container) {
      // These overrides apply even where a config file does not read the variable.
      const config = container.make(Config);
      config.override('mail', { transport: env['MAIL_TRANSPORT'] ?? safeDefaults.MAIL_TRANSPORT });
      config.override('redis', { prefix: `phenomine-test:${randomBytes(8).toString('hex')}:` });
      return claimTestDatabases(container);
    },
  };
}
