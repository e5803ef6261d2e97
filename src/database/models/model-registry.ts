import { currentContainer, type Container } from '../../container/index.js';
import {
  AppPaths,
  bareName,
  didYouMean,
  formatOrigin,
  plural,
  snakeCase,
  type Class,
  type ErrorCollector,
} from '../../support/index.js';
import { connectionsOf, type Connections } from '../connection/index.js';
import { formatValue } from '../query/arguments.js';
import { checkModel } from './model-check.js';
import { definitionOf, type Definition } from './model-options.js';
import { invalidModel, ModelTable, type TableLookup } from './model-table.js';
import { tableId, type DatabaseSchema } from './schema-format.js';

interface HashColumn extends Pick<Definition, 'table' | 'connection'> {
  readonly column: string;
}

/** An application's tables and models. */
export class ModelRegistry implements TableLookup {
  #schema: DatabaseSchema | undefined;
  #models: readonly Class[] = [];
  #loadError: unknown;
  #hashColumn: (() => HashColumn) | undefined;
  readonly #tables = new Map<Class | string, ModelTable>();

  constructor(private readonly container: Container) {}

  get connections(): Connections {
    return connectionsOf(this.container);
  }

  /** Takes the schema of `db/schema.ts`, at boot and again when a migration has changed it. */
  useSchema(schema: DatabaseSchema): void {
    this.#schema = schema;
    this.#tables.clear();
  }

  /** Takes the models of the `models` folders. After an error the list is incomplete, so no model can be used. */
  useModels(models: Iterable<Class>, error: unknown): void {
    this.#models = [...models];
    this.#loadError = error;
    this.#tables.clear();
  }

  /** Takes the place of the users' password hashes, which are hidden whatever their column is named. */
  useHashColumn(find: () => HashColumn): void {
    this.#hashColumn = find;
    this.#tables.clear();
  }

  hashColumnOf(id: string): string | undefined {
    const hash = this.#hashColumn?.();
    return hash && this.#idOf(hash) === id ? hash.column : undefined;
  }

  /** Collects the errors of every model. */
  check(errors: ErrorCollector): void {
    for (const model of this.#models) errors.attempt(() => this.table(this.tableOf(model).id));
  }

  /** Returns each table that has a model, as relations see it. */
  modelTables(): ModelTable[] {
    return [...new Set(this.#models.map((model) => this.table(this.tableOf(model).id)!))];
  }

  /** Returns the table if it has a model. An application without `db/schema.ts` has none. */
  modelTable(table: string, connection: string | undefined): ModelTable | undefined {
    if (this.#loadError) throw this.#loadError;
    const found = this.#schema && this.table(this.#idOf({ table, connection }));
    return found?.model && found;
  }

  tableOf(model: Class): ModelTable {
    return this.#tables.get(model) ?? this.#add(model);
  }

  table(id: string): ModelTable | undefined {
    if (this.#tables.has(id) || !Object.hasOwn(this.#schema!.tables, id)) return this.#tables.get(id);
    const model = this.#modelFor(id);
    const table = model ? this.tableOf(model) : new ModelTable(this, id, this.#schema!.tables[id]!, this.#parse(id));
    this.#tables.set(id, table);
    return table;
  }

  #parse(id: string): Definition {
    const [connection = '', ...rest] = id.split(':');
    return rest.length > 0 && this.connections.has(connection) ? { table: rest.join(':'), connection } : { table: id };
  }

  /** A model may name the default connection, whose tables have no prefix. */
  #idOf({ table, connection }: Definition): string {
    const id = tableId(table, connection);
    const isDefault = !Object.hasOwn(this.#schema!.tables, id) && connection === this.connections.defaultName;
    return isDefault ? table : id;
  }

  #add(model: Class): ModelTable {
    const definition = definitionOf(model);
    if (!definition) {
      throw invalidModel(
        [],
        `${formatValue(model)} is not a model.`,
        "Pass a class that extends model('table'), and check that no import cycle leaves it undefined.",
      );
    }
    if (this.#loadError) throw this.#loadError;
    if (!this.#schema)
      throw invalidModel(
        [model],
        `${model.name} is a model, and there is no db/schema.ts.`,
        'Run `phenomine db:types`.',
      );
    const id = this.#idOf(definition);
    const { tables } = this.#schema;
    if (!Object.hasOwn(tables, id)) {
      const flag = definition.connection === undefined ? '' : ` --connection ${definition.connection}`;
      const remedy = definition.table.includes('.')
        ? `\`phenomine db:types${flag}\` includes a table of another schema only if a foreign key leads to it. Otherwise use DB.table().`
        : `Run \`phenomine migrate\` if a migration creates it, or else \`phenomine db:types${flag}\`.`;
      const hint = didYouMean(id, Object.keys(tables));
      throw invalidModel(
        [model],
        `The table "${definition.table}" of ${model.name} is not in db/schema.ts.`,
        hint ? `${hint} ${remedy}` : remedy,
      );
    }
    const table = new ModelTable(this, id, tables[id]!, definition, model);
    // Stored before it is checked, because its relations lead back to it.
    this.#tables.set(model, table);
    try {
      checkModel(table);
      this.#refuseIfNotFound(table);
    } catch (error) {
      this.#tables.clear();
      throw error;
    }
    return table;
  }

  /** Relations know only the models that were found, so they would load another's rows without its protections. */
  #refuseIfNotFound({ id, model, definition: { scope, softDeletes, hidden } }: ModelTable): void {
    if (!(scope || softDeletes || hidden?.length) || this.#modelFor(id)) return;
    const folder = formatOrigin({ file: this.container.make(AppPaths).source('models') });
    throw invalidModel(
      [model!],
      `${model!.name} was not found at boot, so its scope, soft deletes and hidden columns would not hold in relations.`,
      `Export it from a file in ${folder}, or in the models folder of a module.`,
    );
  }

  /** Of several models for one table, returns the one that the others extend, or else the one named after the table. */
  #modelFor(id: string): Class | undefined {
    const all = this.#models.filter((model) => this.#idOf(definitionOf(model)!) === id);
    const roots = all.filter((model) => !all.some((other) => model.prototype instanceof other));
    if (roots.length < 2) return roots[0];
    const { table } = definitionOf(roots[0])!;
    const named = roots.filter(({ name }) => [name, plural(snakeCase(name))].map(bareName).includes(bareName(table)));
    if (named.length === 1) return named[0];
    throw invalidModel(
      roots,
      `The table "${table}" has several models, so it is not clear which one its rows are in a relation.`,
      'Name one of them after the table, or let the others extend it.',
    );
  }
}

const create = (container: Container): ModelRegistry => new ModelRegistry(container);

export function modelsOf(container: Container = currentContainer()): ModelRegistry {
  return container.service(ModelRegistry, create);
}
