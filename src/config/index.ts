export { decodeKey } from './app-key.js';
export { appSection, defineApp } from './app-section.js';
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
  type Section,
} from './settings.js';
