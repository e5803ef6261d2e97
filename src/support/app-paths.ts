import { readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { caseOnDisk } from './files.js';
import { PhenomineError } from './phenomine-error.js';
import { didYouMean, kebabCase } from './words.js';

export const DEFAULT_FOLDERS = {
  controllers: 'app/controllers',
  requests: 'app/requests',
  middleware: 'app/middleware',
  services: 'app/services',
  models: 'app/models',
  providers: 'app/providers',
  commands: 'app/commands',
  events: 'app/events',
  listeners: 'app/listeners',
  tasks: 'app/tasks',
  mail: 'app/mail',
  routes: 'routes',
  views: 'resources/views',
  public: 'public',
  migrations: 'db/migrations',
  seeders: 'db/seeders',
  tests: 'tests',
  modules: 'modules',
};

export type Folders = typeof DEFAULT_FOLDERS;

/** A folder that modules have too. In a module, the folder has the name of its key. */
export type ModuleFolder = Exclude<keyof Folders, 'public' | 'modules'>;

export const BUILD_FOLDER = 'build';

/** The comment by which `db/schema.ts` is known as the framework's. */
export const SCHEMA_HEADER = '// Written by `phenomine db:types`. Do not edit.';

const isSchemaFile = (file: string): boolean =>
  statSync(file, { throwIfNoEntry: false })?.isFile() === true && readFileSync(file, 'utf8').includes(SCHEMA_HEADER);

/** Where a module's files are. */
export class ModulePaths {
  constructor(
    readonly name: string,
    readonly root: string,
    readonly codeRoot: string,
  ) {}

  code(folder: ModuleFolder): string {
    return caseOnDisk(this.codeRoot, join(this.codeRoot, folder));
  }

  source(folder: ModuleFolder): string {
    return caseOnDisk(this.root, join(this.root, folder));
  }
}

/** Where an application's files are. */
export class AppPaths {
  /** The enabled modules, in the order that they boot. */
  readonly modules: readonly ModulePaths[];
  readonly disabledModules: readonly ModulePaths[];

  /** `root` holds `.env` and data. `codeRoot` holds what runs: the same folder, or the build. */
  constructor(
    readonly root: string,
    readonly codeRoot: string,
    readonly folders: Folders = DEFAULT_FOLDERS,
    { enabled, disabled }: Record<'enabled' | 'disabled', readonly string[]> = { enabled: [], disabled: [] },
  ) {
    const locate = (name: string): ModulePaths =>
      new ModulePaths(name, join(this.source('modules'), name), join(this.code('modules'), name));
    this.modules = enabled.map(locate);
    this.disabledModules = disabled.map(locate);
  }

  /** The folder that the running application reads. */
  code(folder: keyof Folders): string {
    return this.#under(this.codeRoot, folder);
  }

  /** Returns this folder of the application, then of each module. The folders need not exist. */
  allCode(folder: ModuleFolder): string[] {
    return [this, ...this.modules].map((owner) => owner.code(folder));
  }

  /** The folder that the developer edits, and generators write to. */
  source(folder: keyof Folders): string {
    return this.#under(this.root, folder);
  }

  /** The file that `db:types` writes. */
  get schemaFile(): string {
    return join(this.root, 'db', 'schema.ts');
  }

  /** Whether `db:types` has written that file. Other tools, such as Drizzle, keep a schema of their own there. */
  get hasSchemaFile(): boolean {
    return isSchemaFile(this.schemaFile);
  }

  /** The schema that the running application reads, which in a build is compiled. `undefined` if it has none. */
  get schemaCode(): string | undefined {
    const file = this.codeRoot === this.root ? this.schemaFile : join(this.codeRoot, 'db', 'schema.js');
    return isSchemaFile(file) ? file : undefined;
  }

  /** Returns a path under `.phenomine`, whose generated files may be deleted at any time. */
  generated(...segments: string[]): string {
    return join(this.root, '.phenomine', ...segments);
  }

  /** Returns the module that a user has named, as `blog` or `Blog`. Throws if it is unknown or disabled. */
  module(given: string): ModulePaths {
    const matches = ({ name }: ModulePaths): boolean => name === kebabCase(given);
    const module = this.modules.find(matches);
    if (module) return module;
    if (this.disabledModules.some(matches)) {
      throw new PhenomineError('E_MODULE_DISABLED', `The module "${kebabCase(given)}" is disabled.`, {
        remedy: 'Take it out of modules.disabled in phenomine.config.ts.',
      });
    }
    const names = this.modules.map(({ name }) => name);
    throw new PhenomineError('E_UNKNOWN_MODULE', `There is no module ${JSON.stringify(given)}.`, {
      remedy:
        didYouMean(given, names) ??
        (names.length > 0 ? `The modules are: ${names.join(', ')}.` : 'Make one: phenomine make:module <name>'),
    });
  }

  #under(base: string, folder: keyof Folders): string {
    return caseOnDisk(base, resolve(base, this.folders[folder]));
  }
}
