import { relative, sep } from 'node:path';
import { importModule } from '../compiler/index.js';
import {
  bareName,
  closest,
  formatOrigin,
  isClass,
  listModules,
  pascalCase,
  PhenomineError,
  type AppPaths,
} from '../support/index.js';
import type { MethodHandler } from './declaration.js';
import type { RouteEntry } from './route-entry.js';

/** Finds the classes behind handlers such as `admin/StatsController@index`, without reading any other file. */
export class ControllerReferences {
  #files: Map<string, string> | undefined;

  constructor(private readonly paths: AppPaths) {}

  /** Checks now that the file exists. The returned function imports it. */
  locate(reference: string, route: RouteEntry): () => Promise<MethodHandler> {
    const [controller = '', method = 'handle'] = reference
      .replaceAll('\\', '/')
      .replace(/^\/?app\/(http\/)?controllers\//i, '')
      .split('@');
    const className = controller.split('/').at(-1)!;
    const files = (this.#files ??= this.#list());
    const file = files.get(bareName(controller));
    const missing = (summary: string, remedy: string): PhenomineError =>
      new PhenomineError('E_CONTROLLER_NOT_FOUND', summary, { at: [route.place], remedy });

    if (file === undefined) {
      const near = files.get(closest(controller, files.keys()) ?? '');
      throw missing(
        `No file under ${formatOrigin({ file: this.paths.source('controllers') })} is named after "${controller}".`,
        near === undefined
          ? `Make it: phenomine make:controller ${controller}`
          : `Did you mean "${this.#stem(near).replace(/[^/]+$/, pascalCase)}@${method}"?`,
      );
    }
    return async () => {
      const module = await importModule(file);
      const name = Object.keys(module).find((key) => bareName(key) === bareName(className)) ?? 'default';
      const target = module[name];
      if (isClass(target)) return { kind: 'method', target, method };
      throw missing(
        `${formatOrigin({ file })} does not export a class ${className}.`,
        `Write: export class ${className}`,
      );
    };
  }

  #list(): Map<string, string> {
    return new Map(listModules(this.paths.code('controllers')).map((file) => [bareName(this.#stem(file)), file]));
  }

  #stem(file: string): string {
    return relative(this.paths.code('controllers'), file)
      .replace(/\.\w+$/, '')
      .replaceAll(sep, '/');
  }
}
