import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { runModule } from '../compiler/index.js';
import { mergeSettings, RELEASES, settingError } from '../config/index.js';
import type { Middleware } from '../http/index.js';
import {
  DEFAULT_FOLDERS,
  isPlainObject,
  ErrorCollector,
  PhenomineError,
  type Class,
  type Folders,
} from '../support/index.js';
import type { Application } from './application.js';

/** Sets up a part of an application. Every `register` runs before any `boot`; `shutdown` runs in reverse order. */
export interface ServiceProvider {
  /** Binds services in the container. It must not be async. */
  register?(app: Application): void;
  /** Starts the provider's work, once every provider has registered. */
  boot?(app: Application): void | Promise<void>;
  /** Releases what `boot` opened, when the application closes. */
  shutdown?(app: Application): void | Promise<void>;
}

type ModuleChoice = Record<'order' | 'disabled', readonly string[]>;

/** What `phenomine.config.ts` exports. */
export interface PhenomineConfig {
  /** The release whose default settings the application uses: `'0.1'` unless it says otherwise. */
  defaults?: '0.1' | '0.2';
  /** The service providers, in the order that they start. */
  providers?: readonly Class<ServiceProvider>[];
  /** Runs for every request, in this order, before routing. */
  middleware?: readonly Middleware[];
  /** Modules are discovered automatically. Those in `order` boot first; those in `disabled` are not loaded. */
  modules?: Partial<ModuleChoice>;
  /** Folders, relative to the application's root. */
  paths?: Partial<Folders>;
}

/** Types `phenomine.config.ts`. */
export function defineConfig(config: PhenomineConfig): PhenomineConfig {
  return config;
}

export type ProjectConfig = Required<PhenomineConfig> & { modules: ModuleChoice; paths: Folders; file: string };

export function projectConfigFileIn(folder: string): string | undefined {
  return ['ts', 'js'].map((extension) => join(folder, `phenomine.config.${extension}`)).find(existsSync);
}

export async function loadProjectConfig(file: string): Promise<ProjectConfig> {
  const modules = { order: [], disabled: [] };
  const fallbacks = { defaults: undefined, providers: [], middleware: [], modules, paths: DEFAULT_FOLDERS };
  const { defaults = RELEASES[0], ...projectConfig } = await loadDefinition(file, 'defineConfig', fallbacks);
  if (RELEASES.includes(defaults)) return { ...projectConfig, defaults };
  const remedy = `Write one of ${RELEASES.map((release) => `'${release}'`).join(', ')}, in quotes.`;
  throw settingError('E_CONFIG_VALUE', `"defaults" cannot be ${JSON.stringify(defaults)}.`, file, 'defaults', remedy);
}

/** Merges a file's default export over the defaults. `definer` names the function that types such a file. */
export async function loadDefinition<T extends object>(
  file: string,
  definer: string,
  defaults: T,
): Promise<T & { file: string }> {
  const { default: config } = await runModule(file);
  if (!isPlainObject(config)) {
    throw new PhenomineError('E_CONFIG_FILE', 'This file must export an object as its default.', {
      at: [{ origin: { file } }],
      remedy: `Write: export default ${definer}({});`,
    });
  }
  const errors = new ErrorCollector();
  const merged = mergeSettings(defaults, config, { file, prefix: '', errors });
  errors.throwIfAny();
  return { ...merged, file };
}
