import { join, relative, sep } from 'node:path';
import type { Command } from 'commander';
import type { Application } from '../../application/index.js';
import { AppPaths, formatOrigin, type ModuleFolder, type ModulePaths } from '../../support/index.js';
import type { Cli } from '../runtime/cli.js';
import type { Terminal } from '../terminal/terminal.js';
import { refuseBlocked, refuseExisting, writeGenerated } from './stubs.js';

export const IN_MODULE_OPTION = ['-m, --module <name>', 'write into this module'] as const;

export interface GeneratorOptions {
  readonly module?: string;
  readonly force?: boolean;
}

/** Declares a `make:` command, with the options that all of them have. Its action calls `generate`. */
export function generator(program: Command, name: string): Command {
  return program
    .command(name)
    .option(...IN_MODULE_OPTION)
    .option('--force', 'overwrite what exists');
}

/** Boots the application, and calls `work` with the target that the options select. */
export function generate(
  cli: Cli,
  options: GeneratorOptions,
  work: (target: Target) => void | Promise<void>,
): Promise<void> {
  // Listeners are not loaded, since one may import the very file that is about to be generated.
  return cli.withApp((app) => work(new Target(app, cli.terminal, options)), { listeners: false, models: false });
}

/** Where a generator writes: the application, or one of its modules. */
export class Target {
  readonly paths: AppPaths;
  readonly module: ModulePaths | undefined;

  constructor(
    readonly app: Application,
    private readonly terminal: Terminal,
    private readonly options: GeneratorOptions,
  ) {
    this.paths = app.container.make(AppPaths);
    this.module = options.module === undefined ? undefined : this.paths.module(options.module);
  }

  /** Returns a path in one of the target's folders. */
  path(folder: ModuleFolder, ...segments: string[]): string {
    return join((this.module ?? this.paths).source(folder), ...segments);
  }

  /** Returns the name that `view()` takes for this path in the target's `views` folder. */
  viewName(path: string): string {
    return this.module ? `${this.module.name}::${path}` : path;
  }

  /** Tells the user how to list a class in `phenomine.config.ts` or `module.ts`, which no generator edits. */
  registrationHint(list: 'providers' | 'middleware', className: string, file: string): string {
    const { root } = this.module ?? this.paths;
    const projectConfig = formatOrigin({ file: join(root, this.module ? 'module.ts' : 'phenomine.config.ts') });
    const relativePath = relative(root, file).replaceAll(sep, '/').replace(/ts$/, 'js');
    return `add ${className} to ${list} in ${projectConfig}:\n  import { ${className} } from './${relativePath}';`;
  }

  /** The file of a view, in the application's template language. */
  viewPath(path: string): string {
    return this.path('views', path + this.app.views.extension);
  }

  /** Writes the files, given as contents by path. Without `--force`, writes none of them if any exists. */
  write(files: Readonly<Record<string, string>>): void {
    if (!this.options.force) refuseExisting(...Object.keys(files));
    Object.keys(files).forEach(refuseBlocked);
    for (const [file, text] of Object.entries(files)) writeGenerated(this.terminal, file, text, this.options.force);
  }
}
