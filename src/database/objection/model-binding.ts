import type * as Objection from 'objection';
import { appConfig, settingsOf } from '../../config/index.js';
import { currentContainer, currentScope } from '../../container/index.js';
import { importOptionalPackage, PhenomineError } from '../../support/index.js';
import { connectionsOf, type Connection } from '../connection/index.js';
import { modelKnex } from './model-knex.js';
import { supplyKnex } from './objection-internals.js';

/** A class that extends Objection's `Model`. */
export interface ModelClass {
  readonly name: string;
  readonly connection?: string;
}

const connected = new WeakSet<object>();

/**
 * Makes every model without a knex of its own use the current application's. The knex is looked up on each use, as a
 * facade is, because `Model.knex(instance)` would give all the applications of a process one database.
 */
export async function connectModels(root: string): Promise<void> {
  const { Model } = (await importOptionalPackage('objection', 'ORM_DRIVER=objection', root)) as typeof Objection;
  if (connected.has(Model)) return;
  connected.add(Model);
  supplyKnex(Model, (model) => currentScope() && modelKnex(connectionOf(model)));
  // JSON arrives parsed on every engine. Parsing it again would turn the text "1" into a number.
  Model.jsonColumnFormat = 'json';
}

export function connectionOf(model: ModelClass): Connection {
  const container = currentContainer();
  if (settingsOf(container, appConfig).ormDriver === 'objection') return connectionsOf(container).get(model.connection);
  throw new PhenomineError(
    'E_ORM_DRIVER',
    `${model.name} is an Objection model, and this application has none set up.`,
    {
      remedy: 'Set ORM_DRIVER=objection in .env.',
    },
  );
}
