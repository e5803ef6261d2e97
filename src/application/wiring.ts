import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { runModule } from '../compiler/index.js';
import { mergeSettings } from '../config/index.js';
import type { Middleware } from '../http/index.js';
import {
  DEFAULT_FOLDERS,
  isPlainObject,
  Mistakes,
  PhenomineError,
  type Class,
  type Folders,
} from '../support/index.js';
import type { Application } from './application.js';

/** Sets up a part of an application. Every `register` runs before any `boot`; `shutdown` runs in reverse order. */
export interface ServiceProvider {
  register?(app: Application): void;
  boot?(app: Application): void | Promise<void>;
  shutdown?(app: Application): void | Promise<void>;
}

/** What `phenomine.config.ts` exports. */
export interface PhenomineConfig {
  providers?: readonly Class<ServiceProvider>[];
  /** Runs for every request, in this order, before routing. */
  middleware?: readonly Middleware[];
  /** Folders, relative to the application's root. */
  paths?: Partial<Folders>;
}

/** Types `phenomine.config.ts`. */
export function defineConfig(config: PhenomineConfig): PhenomineConfig {
  return config;
}

export type Wiring = Required<Omit<PhenomineConfig, 'paths'>> & { paths: Folders; file: string };

export function wiringFileIn(folder: string): string | undefined {
  return ['ts', 'js'].map((extension) => join(folder, `phenomine.config.${extension}`)).find(existsSync);
}

export async function loadWiring(file: string): Promise<Wiring> {
  const { default: config } = await runModule(file);
  if (!isPlainObject(config)) {
    throw new PhenomineError('E_CONFIG_FILE', 'This file must export an object as its default.', {
      at: [{ origin: { file } }],
      remedy: 'Write: export default defineConfig({});',
    });
  }
  const mistakes = new Mistakes();
  const wiring = mergeSettings({ providers: [], middleware: [], paths: DEFAULT_FOLDERS }, config, {
    file,
    prefix: '',
    mistakes,
  });
  mistakes.throwIfAny();
  return { ...wiring, file };
}
