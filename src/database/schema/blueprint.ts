import { ColumnMethods } from './column-methods.js';
import type { Command, DropKeyCommand } from './commands.js';
import { ForeignKeyBuilder } from './foreign-key-builder.js';
import { checkColumnList, checkKeyName, checkName } from './names.js';

type Columns = string | readonly string[];

/** Describes a new table, or the changes to an existing one. */
export class Blueprint extends ColumnMethods {
  readonly #commands: Command[];

  /** @internal */
  constructor(commands: Command[]) {
    super(commands);
    this.#commands = commands;
  }

  /** Makes these columns the primary key. */
  primary(columns: Columns): void {
    this.#commands.push({ kind: 'primary', columns: checkColumnList(columns) });
  }

  /** Adds an index, named `<table>_<columns>_index` by default. */
  index(columns: Columns, name?: string): void {
    this.#commands.push({ kind: 'index', columns: checkColumnList(columns), name: checkKeyName(name) });
  }

  /** Adds a unique index on these columns. */
  unique(columns: Columns, name?: string): void {
    this.#commands.push({ kind: 'unique', columns: checkColumnList(columns), name: checkKeyName(name) });
  }

  /** Adds a foreign key: `table.foreign('user_id').references('id').on('users')`. */
  foreign(columns: Columns, name?: string): ForeignKeyBuilder {
    return new ForeignKeyBuilder(checkColumnList(columns), checkKeyName(name), this.#commands);
  }

  /** Renames a column. Its values, indexes and foreign keys stay. */
  renameColumn(from: string, to: string): void {
    this.#commands.push({ kind: 'renameColumn', from: checkName(from, 'column'), to: checkName(to, 'column') });
  }

  /** Drops columns, along with the keys and indexes that cover only those columns. */
  dropColumn(...columns: [Columns, ...Columns[]]): void {
    for (const name of checkColumnList(columns.flat())) this.#commands.push({ kind: 'dropColumn', name });
  }

  /** Removes the primary key, and keeps its columns. */
  dropPrimary(): void {
    this.#commands.push({ kind: 'dropPrimary' });
  }

  /** Removes an index, given its name or the list of its columns. */
  dropIndex(key: string | readonly string[]): void {
    this.#dropKey('index', key);
  }

  /** Removes a unique index, given its name or the list of its columns. */
  dropUnique(key: string | readonly string[]): void {
    this.#dropKey('unique', key);
  }

  /** Removes a foreign key, given its name or the list of its columns. The columns stay. */
  dropForeign(key: string | readonly string[]): void {
    this.#dropKey('foreign', key);
  }

  #dropKey(of: DropKeyCommand['of'], key: DropKeyCommand['key']): void {
    this.#commands.push({ kind: 'dropKey', of, key: typeof key === 'string' ? key : checkColumnList(key) });
  }
}
