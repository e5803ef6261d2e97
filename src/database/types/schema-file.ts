import { existsSync, mkdirSync, readFileSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Container } from '../../container/index.js';
import { AppPaths, formatOrigin, messageOf, PhenomineError } from '../../support/index.js';
import { connectionsOf, type Connections } from '../connection/index.js';
import { internalTablesOf } from '../internal-table-names.js';
import { Migrator } from '../migrations/index.js';
import type { DatabaseSchema } from '../models/schema-format.js';
import { readTables, type Table } from './catalogue.js';
import { schemaModelOf } from './schema-model.js';
import { connectionsIn, isSameContent } from './schema-reader.js';
import { schemaText } from './schema-text.js';

interface WriteOptions {
  /** Connections to include from now on. */
  readonly connections?: readonly string[] | undefined;
  readonly notice: (text: string) => void;
}

/** Reads the databases, and writes `db/schema.ts` if its content would change. */
export async function writeSchemaFile(
  container: Container,
  { connections: named = [], notice }: WriteOptions,
): Promise<{ schema: DatabaseSchema; isChanged: boolean }> {
  const { schemaFile: file, hasSchemaFile } = container.make(AppPaths);
  const connections = connectionsOf(container);
  const present = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if (!hasSchemaFile && present.trim() !== '') {
    throw new PhenomineError(
      'E_FILE_NOT_WRITTEN',
      `${formatOrigin({ file })} exists, and \`db:types\` did not write it.`,
      {
        remedy: 'Move it elsewhere, or delete it, and run `phenomine db:types` again.',
      },
    );
  }
  for (const name of connectionsIn(present).filter((each) => !connections.has(each)))
    notice(`The connection "${name}" is no longer configured, so its tables are left out.`);

  const catalogues = new Map<string | undefined, Table[]>();
  const added = [...named, ...(await migratedConnections(container, notice))];
  for (const name of includedConnections(connections, present, added)) {
    const connection = connections.get(name, () => undefined);
    catalogues.set(name, await readTables(connection, internalTablesOf(container), notice));
  }
  const model = schemaModelOf(catalogues, notice);
  const text = schemaText(model);
  const isChanged = !isSameContent(present, text);
  if (isChanged) replace(file, text);
  return { schema: model.schema, isChanged };
}

/** Returns `undefined` for the default connection, and then the others that the file has or that are `added`. */
export function includedConnections(
  connections: Connections,
  present: string,
  added: readonly string[],
): (string | undefined)[] {
  const names = new Set([...connectionsIn(present).filter((name) => connections.has(name)), ...added]);
  names.delete(connections.get().name);
  return [undefined, ...names];
}

/** A migration may import a model that cannot load until the file is written, so a failure here stops nothing. */
async function migratedConnections(container: Container, notice: (text: string) => void): Promise<string[]> {
  try {
    return await (await Migrator.load(container, () => {})).otherMigratedConnections();
  } catch (error) {
    notice(`The migrations were not searched for other connections: ${messageOf(error).split('\n')[0]}`);
    return [];
  }
}

/** Writes by a rename, so that a running server or compiler never reads half a file. */
function replace(path: string, text: string): void {
  const file = existsSync(path) ? realpathSync(path) : path;
  const draft = `${file}.${process.pid}.tmp`;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(draft, text);
    renameSync(draft, file);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw new PhenomineError('E_FILE_NOT_WRITTEN', `${formatOrigin({ file })} was not written: ${messageOf(error)}`, {
      remedy: 'Run `phenomine db:types` as a user who may write to its folder.',
    });
  }
}
