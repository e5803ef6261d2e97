export { decodeKey } from './app-key.js';
export { appConfig, defineApp } from './app-config.js';
export { Config } from './config.js';
export { EnvEditor } from './env-editor.js';
export { envFileForTests, Environment, TEST_ENV_FILE, type Variables } from './environment.js';
export { config, env, isProduction, settingsOf } from './facades.js';
export {
  matchWord,
  mergeSettings,
  oneOf,
  RELEASES,
  settingError,
  timeLimit,
  type Overrides,
  type ConfigSchema,
} from './settings.js';
