export {
  Application,
  defineConfig,
  type BootOptions,
  type PhenomineConfig,
  type ServiceProvider,
} from './application/index.js';
export { config, defineApp, env } from './config/index.js';
export { delay, inject, injectable, requestScoped, singleton, type Container } from './container/index.js';
export { defineLog, Log } from './log/index.js';
export { BootError, PhenomineError } from './support/index.js';
