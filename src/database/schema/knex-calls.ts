// Turns the calls of a `table.knex()` callback into commands. A change that a blueprint can make too goes through the
// blueprint, so that it is checked, and so that knex neither copies a table nor redefines a column for it.
import type { Knex } from 'knex';
import { REFERENTIAL_ACTIONS, type DefineTable, type ReferentialAction } from '../dialects/index.js';
import type { Blueprint } from './blueprint.js';
import { refuseAsync } from './callbacks.js';
import type { DropKeyCommand, Recording } from './commands.js';

type Columns = string | string[];

interface KnexForeignKey {
  readonly column: Columns;
  readonly keyName?: string;
  readonly inTable?: string;
  readonly references?: Columns;
  readonly onDelete?: ReferentialAction;
  readonly onUpdate?: ReferentialAction;
  readonly deferrable?: string;
}

/** Makes a call of knex's on the blueprint. Returns `false` if the blueprint cannot say the same. */
type Translation = (table: Blueprint, args: never, recording: Recording) => unknown;

function foreign(table: Blueprint, [key]: [KnexForeignKey]): unknown {
  const { column, keyName, inTable, references, onDelete, onUpdate, deferrable } = key;
  const isKnown = (action: string = 'cascade'): boolean =>
    REFERENTIAL_ACTIONS.some((each) => each === action.toLowerCase());
  if (deferrable || !isKnown(onDelete) || !isKnown(onUpdate)) return false;
  const builder = table.foreign(column, keyName);
  if (references) builder.references(references);
  if (inTable) builder.on(inTable);
  if (onDelete) builder.onDelete(onDelete);
  return onUpdate && builder.onUpdate(onUpdate);
}

function dropKey(of: DropKeyCommand['of'], ifExists: boolean = false): Translation {
  return (_, [columns, name]: [Columns, string?], { commands }) =>
    commands.push({ kind: 'dropKey', of, key: name ?? [columns].flat(), ifExists });
}

const TRANSLATIONS: Readonly<Record<string, Translation>> = {
  foreign,
  dropColumn: (table, columns: [Columns, ...Columns[]]) => table.dropColumn(...columns),
  renameColumn: (table, [from, to]: [string, string]) => table.renameColumn(from, to),
  primary: (table, [columns, options]: [Columns, unknown]) => options === undefined && table.primary(columns),
  dropPrimary: (table) => table.dropPrimary(),
  dropIndex: dropKey('index'),
  dropUnique: dropKey('unique'),
  dropUniqueIfExists: dropKey('unique', true),
  dropForeign: dropKey('foreign'),
  dropForeignIfExists: dropKey('foreign', true),
  dropChecks: (table, names: Columns[]) => names.flat().map((name) => table.dropCheck(name)),
  check: (table, [sql, bindings, name]: [string, Knex.RawBinding[], string?], { connection }) =>
    table.check(connection.knex.raw(sql, bindings), name),
};

export function addKnexCalls(table: Blueprint, recording: Recording, define: DefineTable): void {
  const { connection, commands, isNew } = recording;
  const calls = connection.dialect.schema.recordKnex(recording.table, isNew, (builder) =>
    refuseAsync(define(builder), 'The function of table.knex()'),
  );
  for (const call of calls) {
    if (call.kind === 'column') commands.push({ ...call });
    else {
      // In a new table, knex combines a primary key with its increments() in ways of its own.
      const translate = isNew && call.method === 'primary' ? undefined : TRANSLATIONS[call.method];
      const isTranslated = translate && translate(table, call.args as never, recording) !== false;
      if (!isTranslated) commands.push({ kind: 'knex', define: call.define });
    }
  }
}
