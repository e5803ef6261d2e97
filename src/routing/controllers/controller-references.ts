import { relative, sep } from 'node:path';
import type { Scanner } from '../../compiler/index.js';
import {
  bareName,
  closest,
  formatOrigin,
  isClass,
  listModules,
  pascalCase,
  PhenomineError,
  type AppPaths,
  type ModulePaths,
} from '../../support/index.js';
import type { MethodHandler } from '../declaration/declaration.js';
import type { RouteEntry } from '../declaration/route-entry.js';

/**
 * Finds the classes behind handlers such as `admin/StatsController@index`, without reading any other file.
 * A reference in a module's routes resolves to a controller of the same module.
 */
export class ControllerReferences {
  readonly #files = new Map<string, Map<string, string>>();

  constructor(
    private readonly paths: AppPaths,
    private readonly scanner: Scanner,
  ) {}

  /** Checks that the controller's file exists, and returns a function that imports it. */
  locate(reference: string, route: RouteEntry): () => Promise<MethodHandler> {
    const [controller = '', method = 'handle'] = reference
      .replaceAll('\\', '/')
      .replace(/^\/?app\/(http\/)?controllers\//i, '')
      .split('@');
    const className = controller.split('/').at(-1)!;
    const { module: moduleName } = route.declaration.group;
    const owner: AppPaths | ModulePaths = moduleName === undefined ? this.paths : this.paths.module(moduleName);
    const folder = owner.code('controllers');
    const files = this.#listFiles(folder);
    const file = files.get(bareName(controller));
    const notFoundError = (summary: string, remedy: string): PhenomineError =>
      new PhenomineError('E_CONTROLLER_NOT_FOUND', summary, { at: [route.place], remedy });

    if (file === undefined) {
      const closestFile = files.get(closest(controller, files.keys()) ?? '');
      throw notFoundError(
        `No file under ${formatOrigin({ file: owner.source('controllers') })} is named after "${controller}".`,
        closestFile === undefined
          ? `Make it: phenomine make:controller ${controller}${moduleName ? ` -m ${moduleName}` : ''}`
          : `Did you mean "${relativeStem(folder, closestFile).replace(/[^/]+$/, pascalCase)}@${method}"?`,
      );
    }
    const load = this.scanner.defer(file);
    return async () => {
      const module = await load();
      const name = Object.keys(module).find((key) => bareName(key) === bareName(className)) ?? 'default';
      const target = module[name];
      if (isClass(target)) return { kind: 'method', target, method };
      throw notFoundError(
        `${formatOrigin({ file })} does not export a class ${className}.`,
        `Write: export class ${className}`,
      );
    };
  }

  #listFiles(folder: string): Map<string, string> {
    if (!this.#files.has(folder))
      this.#files.set(folder, new Map(listModules(folder).map((file) => [bareName(relativeStem(folder, file)), file])));
    return this.#files.get(folder)!;
  }
}

function relativeStem(folder: string, file: string): string {
  return relative(folder, file)
    .replace(/\.\w+$/, '')
    .replaceAll(sep, '/');
}
