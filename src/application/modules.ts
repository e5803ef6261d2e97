import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { settingError } from '../config/index.js';
import type { Middleware } from '../http/index.js';
import {
  didYouMean,
  formatOrigin,
  isFolder,
  kebabCase,
  listModules,
  PhenomineError,
  type Class,
  type ErrorCollector,
  type ModuleFolder,
  type ModulePaths,
} from '../support/index.js';
import { loadDefinition, type ServiceProvider, type ProjectConfig } from './project-config.js';

/** What a module's `module.ts` exports. */
export interface ModuleConfig {
  /** Prefixes the path of each of the module's routes. Modules may share a prefix. */
  prefix?: string;
  /** Prefixes the name of each of the module's routes. No separator is added, so write `'blog.'`. */
  namePrefix?: string;
  /** Runs for the module's routes only. */
  middleware?: readonly Middleware[];
  providers?: readonly Class<ServiceProvider>[];
}

/**
 * Types a module's `module.ts`.
 *
 * @example export default defineModule({ prefix: '/blog', providers: [BlogProvider] });
 */
export function defineModule(config: ModuleConfig): ModuleConfig {
  return config;
}

export type LoadedModule = Required<ModuleConfig> & { readonly file: string; readonly paths: ModulePaths };

/** The folders whose files are discovered at boot. Without a `module.ts`, they would be ignored in silence. */
const DISCOVERED_FOLDERS: readonly ModuleFolder[] = [
  'controllers',
  'routes',
  'migrations',
  'seeders',
  'listeners',
  'commands',
];

function moduleFileIn(folder: string): string | undefined {
  return ['ts', 'js'].map((extension) => join(folder, `module.${extension}`)).find(existsSync);
}

/** Returns the names of the modules in a folder. Those in `modules.order` come first, and the rest by name. */
export function findModules(
  folder: string,
  projectConfig: ProjectConfig,
  errors: ErrorCollector,
): Record<'enabled' | 'disabled', string[]> {
  const entries = isFolder(folder) ? readdirSync(folder).sort() : [];
  const names = entries.filter((name) => !name.startsWith('.') && errors.attempt(() => isModuleFolder(folder, name)));
  const listed = (key: keyof ProjectConfig['modules']): string[] =>
    projectConfig.modules[key].map(String).filter((name) => {
      if (names.includes(name)) return true;
      const summary = `"modules.${key}" has ${JSON.stringify(name)}, which is not a module.`;
      const remedy = didYouMean(name, names) ?? 'Remove it from the list.';
      errors.add(settingError('E_UNKNOWN_MODULE', summary, projectConfig.file, key, remedy));
      return false;
    });
  const disabled = listed('disabled');
  return { enabled: [...new Set([...listed('order'), ...names])].filter((name) => !disabled.includes(name)), disabled };
}

function isModuleFolder(parent: string, name: string): boolean {
  const folder = join(parent, name);
  const file = moduleFileIn(folder);
  if (file === undefined) {
    if (DISCOVERED_FOLDERS.every((each) => listModules(join(folder, each)).length === 0)) return false;
    throw new PhenomineError('E_MODULE_FILE', `${formatOrigin({ file: folder })} has no module.ts.`, {
      remedy: `Add one with: export default defineModule({ prefix: '/${kebabCase(name)}' });`,
    });
  }
  // The name is stored with the module's migrations, so it must be the same on a case-insensitive file system.
  if (name === kebabCase(name)) return true;
  throw new PhenomineError('E_MODULE_NAME', `${JSON.stringify(name)} cannot name a module.`, {
    at: [{ origin: { file } }],
    remedy: `Name its folder with small letters, digits and hyphens: ${kebabCase(name) || 'blog'}`,
  });
}

export async function loadModule(paths: ModulePaths): Promise<LoadedModule> {
  const defaults: Required<ModuleConfig> = { prefix: '/', namePrefix: '', middleware: [], providers: [] };
  return { ...(await loadDefinition(moduleFileIn(paths.codeRoot)!, 'defineModule', defaults)), paths };
}
