import type { Knex } from 'knex';
import type { Sql } from '../query/index.js';
import { ColumnMethods } from './column-methods.js';
import type { Command, DropKeyCommand, IndexCommand, Recording } from './commands.js';
import { sqlOf } from './expressions.js';
import { ForeignKeyBuilder } from './foreign-key-builder.js';
import { IndexBuilder, type IndexParts } from './index-builder.js';
import { addKnexCalls } from './knex-calls.js';
import { checkColumnList, checkKeyName, checkName } from './names.js';

type Columns = string | readonly string[];

/** Describes a new table, or the changes to an existing one. */
export class Blueprint extends ColumnMethods {
  readonly #recording: Recording;
  readonly #commands: Command[];

  /** @internal */
  constructor(recording: Recording) {
    super(recording);
    this.#recording = recording;
    this.#commands = recording.commands;
  }

  /** Makes these columns the primary key. */
  primary(columns: Columns): void {
    this.#commands.push({ kind: 'primary', columns: checkColumnList(columns) });
  }

  /** Adds an index on columns or `sql` fragments, named `<table>_<columns>_index` by default. */
  index(columns: Columns | IndexParts, name?: string): IndexBuilder & void {
    return this.#addIndex('index', columns, name);
  }

  /** Adds a unique index on columns or `sql` fragments. */
  unique(columns: Columns | IndexParts, name?: string): IndexBuilder & void {
    return this.#addIndex('unique', columns, name);
  }

  /**
   * Refuses rows for which a condition is false. The check is named `<table>_check` by default.
   *
   * @example table.check(sql`ends_at > starts_at`, 'ends_after_start')
   */
  check(condition: Sql | string, name?: string): void {
    const sql = sqlOf(this.#recording, condition, 'check');
    this.#commands.push({ kind: 'check', condition: sql, columns: [], name: checkKeyName(name) });
  }

  /**
   * Adds what knex's table builder can say to this call.
   *
   * @example table.knex((t) => t.specificType('tags', 'text[]'))
   */
  knex(define: (table: Knex.CreateTableBuilder) => unknown): void {
    addKnexCalls(this, this.#recording, define);
  }

  /** Adds a foreign key: `table.foreign('user_id').references('id').on('users')`. */
  foreign(columns: Columns, name?: string): ForeignKeyBuilder {
    return new ForeignKeyBuilder(checkColumnList(columns), checkKeyName(name), this.#recording);
  }

  /** Renames a column. Its values, indexes and foreign keys stay. */
  renameColumn(from: string, to: string): void {
    this.#commands.push({ kind: 'renameColumn', from: checkName(from, 'column'), to: checkName(to, 'column') });
  }

  /** Renames an index or a unique index. */
  renameIndex(from: string, to: string): void {
    this.#commands.push({ kind: 'renameIndex', from, to: checkName(to, 'key') });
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

  /** Removes a check, given its name or the list of the columns that it mentions. */
  dropCheck(key: string | readonly string[]): void {
    this.#dropKey('check', key);
  }

  /** In 0.1 an index returned `void`. The type still is one, so that `(table): void => table.index('a')` compiles. */
  #addIndex(kind: IndexCommand['kind'], columns: IndexParts, name: string | undefined): IndexBuilder & void {
    return new IndexBuilder(this.#recording, kind, columns, name) as IndexBuilder & void;
  }

  #dropKey(of: DropKeyCommand['of'], key: DropKeyCommand['key']): void {
    this.#commands.push({ kind: 'dropKey', of, key: typeof key === 'string' ? key : checkColumnList(key) });
  }
}
