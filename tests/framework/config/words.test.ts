import { config, Log } from 'phenomine';
import { bootApp, makeApp } from '../../support/apps.js';

const root = makeApp();

test.each([
  ['LOG_LEVEL', 'INFO', 'log.level', 'info'],
  ['LOG_LEVEL', ' Debug\t', 'log.level', 'debug'],
  ['LOG_LEVEL', 'WARNING ', 'log.level', 'warn'],
  ['LOG_FORMAT', 'JSON', 'log.format', 'json'],
  ['SESSION_DRIVER', 'Cookie ', 'session.driver', 'cookie'],
  ['THROTTLE_STORE', 'MEMORY', 'http.throttleStore', 'memory'],
  ['QUEUE_DRIVER', 'Sync', 'queue.driver', 'sync'],
  ['MAIL_TRANSPORT', 'LOG', 'mail.transport', 'log'],
  ['TEMPLATE_DRIVER', 'Nunjucks', 'app.templateDriver', 'nunjucks'],
  ['APP_ENV', 'Production ', 'app.env', 'production'],
  ['NODE_ENV', 'PRODUCTION ', 'app.env', 'production'],
  ['APP_ENV', 'Staging', 'app.env', 'Staging'],
])('%s=%j makes %s %j', async (variable, text, key, word) => {
  const app = await bootApp(root, { env: { [variable]: text } });
  expect(app.run(() => config(key))).toBe(word);
});

test('a word from a config file is read alike, and takes effect', async () => {
  const app = await bootApp(makeApp({ 'config/log.ts': `export default { level: 'Warning', format: ' JSON' };` }));
  app.run(() => [Log.info('hidden'), Log.warn('shown')]);
  expect(app.logs.map((line) => JSON.parse(line).msg)).toEqual(['shown']);
});

test('any other word is refused as it was written', async () => {
  await expect(bootApp(root, { env: { LOG_LEVEL: 'Loud' } })).rejects.toThrow(
    /\(LOG_LEVEL\) cannot be "Loud".*one of/s,
  );
});
