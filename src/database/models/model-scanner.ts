import { Scanner, runModule, type ClassKind } from '../../compiler/index.js';
import type { Container } from '../../container/index.js';
import { AppPaths, ErrorCollector, PhenomineError } from '../../support/index.js';
import { definitionOf } from './model-options.js';
import { modelsOf } from './model-registry.js';
import type { DatabaseSchema } from './schema-format.js';

/** A build never defers a model, because any relation may need its scope. */
const MODELS: ClassKind<never> = {
  name: 'models',
  includes: (target) => definitionOf(target) !== undefined,
  factsOf: () => undefined,
};

async function readSchema(file: string): Promise<DatabaseSchema> {
  const schema = (await runModule(file))['default'] as DatabaseSchema | undefined;
  if (schema?.version === 1) return schema;
  throw new PhenomineError('E_INVALID_MODEL', 'The schema has a format that this release does not read.', {
    at: [{ origin: { file } }],
    remedy: 'Run `phenomine db:types`.',
  });
}

/**
 * Loads the schema and the models. With `errors`, it checks them too. Without, an error waits until a model is used, so
 * that the commands which mend it, such as `migrate`, still run.
 */
export async function scanModels(container: Container, schemaFile: string, errors?: ErrorCollector): Promise<void> {
  const registry = modelsOf(container);
  const found = new ErrorCollector();
  await found.attemptAsync(async () => registry.useSchema(await readSchema(schemaFile)));
  const folders = container.make(AppPaths).allCode('models');
  const { loaded } = await container.make(Scanner).scanFolders(MODELS, folders, found, () => {});
  try {
    found.throwIfAny();
    registry.useModels(loaded, undefined);
    if (errors) registry.check(errors);
  } catch (error) {
    registry.useModels([], error);
    errors?.add(error);
  }
}
