export { findRoot } from './app-location.js';
export { Application, type BootOptions } from './application.js';
export { defineModule } from './modules.js';
export { defineConfig, type ServiceProvider } from './project-config.js';
