import { isInstant, isNumeric, SchemaRefusal, type ColumnDefinition } from '../dialects/index.js';
import type { ColumnCommand, Command } from './commands.js';
import { checkDefault } from './defaults.js';
import { ForeignKeyBuilder } from './foreign-key-builder.js';
import { checkKeyName } from './names.js';

/** The modifiers of one column. */
export class ColumnBuilder {
  readonly #column: ColumnDefinition;
  readonly #command: ColumnCommand;
  readonly #commands: Command[];

  /** @internal */
  constructor(column: ColumnDefinition, commands: Command[]) {
    this.#column = column;
    this.#commands = commands;
    this.#command = { kind: 'column', column, change: false };
    commands.push(this.#command);
  }

  /** Allows NULL. Columns are NOT NULL by default. */
  nullable(value: boolean = true): this {
    return this.#set({ nullable: value });
  }

  /** Sets the column's default value. A `json` column also takes an object or an array. */
  default(value: string | number | bigint | boolean | object | null): this {
    return this.#set({ default: { kind: 'value', value: checkDefault(this.#column, value) } });
  }

  /** Makes the time of the insert the default. */
  useCurrent(): this {
    this.#require(isInstant(this.#column.type), 'times can default to now', 'table.timestamp() or table.dateTime()');
    return this.#set({ default: { kind: 'now' } });
  }

  /** Adds a unique index on the column. */
  unique(name?: string): this {
    this.#commands.push({ kind: 'unique', columns: [this.#column.name], name: checkKeyName(name) });
    return this;
  }

  /** Adds an index on the column. */
  index(name?: string): this {
    this.#commands.push({ kind: 'index', columns: [this.#column.name], name: checkKeyName(name) });
    return this;
  }

  /** Makes the column the primary key. If several columns call it, they form a composite key. */
  primaryKey(): this {
    return this.#set({ primary: true });
  }

  /** Makes the column a foreign key to `table`. Call other modifiers before this one. */
  constrained(table: string, column: string = 'id'): ForeignKeyBuilder {
    return new ForeignKeyBuilder([this.#column.name], undefined, this.#commands).references(column).on(table);
  }

  /** Makes this integer column an auto-incrementing primary key. */
  autoIncrement(): this {
    const isInteger = ['integer', 'bigInteger'].includes(this.#column.type);
    this.#require(isInteger, 'integers can auto-increment', 'table.id(), table.integer() or table.bigInteger()');
    return this.#set({ autoIncrement: true, primary: true });
  }

  /** Makes a number UNSIGNED on MySQL. SQLite and PostgreSQL ignore it. */
  unsigned(): this {
    this.#require(isNumeric(this.#column.type), 'numbers can be unsigned', 'table.integer() or table.bigInteger()');
    return this.#set({ unsigned: true });
  }

  /** Stores a comment on the column in the database. SQLite ignores it. */
  comment(text: string): this {
    return this.#set({ comment: String(text) });
  }

  /**
   * Redefines an existing column. Repeat the `nullable`, `default` and `comment` that it should keep.
   *
   * @example table.string('name', 100).nullable().change()
   */
  change(): this {
    this.#command.change = true;
    return this;
  }

  #require(isSuitable: boolean, only: string, instead: string): void {
    const { name, type } = this.#column;
    if (!isSuitable) throw new SchemaRefusal(`"${name}" is a ${type} column, and only ${only}.`, `Use ${instead}.`);
  }

  #set(change: Partial<ColumnDefinition>): this {
    Object.assign(this.#column, change);
    return this;
  }
}
