import { ErrorCollector, frameworkFingerprint, type CompiledCache } from '../../support/index.js';
import { LiquidEngine } from '../liquid/engine.js';
import type { TemplateDriver } from '../template-driver.js';
import type { Extensions } from '../template-engine.js';
import { withOrigin } from '../template-error.js';
import { DataReader } from './data-reader.js';
import { checkLiquidBlocks, liquidNames } from './liquid-names.js';
import type { NameUse } from './names.js';
import { checkNunjucksNames, nunjucksNames } from './nunjucks-names.js';
import { TemplateTrees } from './template-trees.js';

/**
 * Returns, for each view's name, the TypeScript type of the data that it reads. The result is cached, because the
 * development server asks for it at every restart.
 */
export function dataTypes(
  drivers: readonly TemplateDriver[],
  extensions: Extensions,
  cache: CompiledCache,
): [string, string][] {
  const sources = drivers.map(({ folder }) =>
    folder.all().map((view) => [view.name, new ErrorCollector().attempt(() => folder.source(view))]),
  );
  const provided = [Object.getOwnPropertyNames(extensions.globals), [...extensions.filters.keys()]];
  const inputs = JSON.stringify([frameworkFingerprint(), provided, sources]);
  const cached = cache.read('types', inputs);
  if (cached !== undefined) return JSON.parse(cached) as [string, string][];
  const types = [...inferTypes(drivers, extensions)];
  cache.write('types', inputs, JSON.stringify(types));
  return types;
}

function inferTypes(drivers: readonly TemplateDriver[], extensions: Extensions): Map<string, string> {
  const types = new Map<string, string>();
  // Where a view exists in two languages, the first driver renders it.
  for (const { folder } of drivers.toReversed()) {
    const views = folder.all();
    const trees = folder.extension === '.njk' && views.length > 0 ? new TemplateTrees(folder) : undefined;
    for (const view of views) {
      const tree = trees?.of(view);
      types.set(view.name, trees && tree ? new DataReader(trees, extensions).read(tree).toType() : '{}');
    }
  }
  return types;
}

/** Collects an error for each wrong name in a driver's templates. `checkUrl` throws for a wrong route or asset. */
export function checkNames(driver: TemplateDriver, checkUrl: (use: NameUse) => void, errors: ErrorCollector): void {
  const views = driver.folder.all();
  const engine = views.length > 0 && errors.attempt(() => driver.engine('html'));
  if (!engine) return;
  const trees = new TemplateTrees(driver.folder);
  for (const view of views) {
    const uses = errors.attempt(() => {
      if (engine instanceof LiquidEngine) {
        checkLiquidBlocks(view, engine, driver.folder, errors);
        return liquidNames(engine.library, engine.tags(view), view.path);
      }
      const tree = trees.of(view);
      if (tree) checkNunjucksNames(tree, trees, errors);
      return tree && nunjucksNames(tree);
    });
    for (const use of uses ?? []) {
      try {
        if (use.kind === 'filter') engine.checkFilter(use.name);
        else checkUrl(use);
      } catch (error) {
        errors.add(withOrigin(error, use.origin));
      }
    }
  }
}
