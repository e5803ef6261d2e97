import { currentContainer, type Container } from '../container/index.js';
import { appConfig, type AppSettings } from './app-config.js';
import { Config } from './config.js';
import { Environment } from './environment.js';
import type { ConfigSchema } from './settings.js';

/**
 * Returns an environment variable, coerced to the fallback's type. A list is separated by commas.
 *
 * @example env('PORT', 3000)
 */
export function env(key: string): string | undefined;
export function env(key: string, fallback: boolean): boolean;
export function env(key: string, fallback: number): number;
export function env(key: string, fallback: string): string;
export function env(key: string, fallback: readonly string[]): string[];
export function env(key: string, fallback?: unknown): unknown {
  return currentContainer().make(Environment).get(key, fallback);
}

/**
 * Returns a value from `config/`, by file and key or by the name of its variable.
 *
 * @example config('app.timezone')
 * @example config('APP_TIMEZONE', 'UTC')
 */
export function config<K extends keyof AppSettings>(key: `app.${K}`): AppSettings[K];
export function config(key: string, fallback: boolean): boolean;
export function config(key: string, fallback: number): number;
export function config(key: string, fallback: string): string;
export function config<T = unknown>(key: string, fallback?: T): T;
export function config(key: string, fallback?: unknown): unknown {
  return currentContainer().make(Config).get(key, fallback);
}

export function settingsOf<T extends object>(container: Container, schema: ConfigSchema<T>): T {
  return container.make(Config).settings(schema);
}

export function isProduction(container: Container): boolean {
  return settingsOf(container, appConfig).env === 'production';
}
