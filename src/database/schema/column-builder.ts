import { plural } from '../../support/index.js';
import { besideTable, isInstant, isNumeric, SchemaRefusal, type ColumnDefinition } from '../dialects/index.js';
import { isSql, type Sql } from '../query/index.js';
import type { ColumnCommand, Command, Recording } from './commands.js';
import { checkDefault } from './defaults.js';
import { sqlOf } from './expressions.js';
import { ForeignKeyBuilder } from './foreign-key-builder.js';
import { checkKeyName } from './names.js';

/** The modifiers of one column. */
export class ColumnBuilder {
  readonly #column: ColumnDefinition;
  readonly #command: ColumnCommand;
  readonly #recording: Recording;
  readonly #commands: Command[];

  /** @internal */
  constructor(column: ColumnDefinition, recording: Recording) {
    this.#column = column;
    this.#recording = recording;
    this.#commands = recording.commands;
    this.#command = { kind: 'column', column, change: false };
    this.#commands.push(this.#command);
  }

  /** Allows NULL. Columns are NOT NULL by default. */
  nullable(value: boolean = true): this {
    return this.#set({ nullable: value });
  }

  /** Sets the column's default value. It may be an `sql` fragment, and for a `json` column an object or an array. */
  default(value: string | number | bigint | boolean | object | null): this {
    if (isSql(value)) return this.#set({ default: { kind: 'sql', sql: `(${this.#sqlOf(value as Sql, 'default')})` } });
    return this.#set({ default: { kind: 'value', value: checkDefault(this.#column, value) } });
  }

  /** Makes the time of the insert the default. */
  useCurrent(): this {
    this.#require(isInstant(this.#column.type), 'times can default to now', 'table.timestamp() or table.dateTime()');
    return this.#set({ default: { kind: 'now' } });
  }

  /** Sets the column to the current time whenever its row is updated, unless the update changes the column itself. */
  useCurrentOnUpdate(value: boolean = true): this {
    if (value)
      this.#require(isInstant(this.#column.type), 'times can be set to now', 'table.timestamp() or table.dateTime()');
    return this.#set({ onUpdate: value });
  }

  /**
   * Makes this a generated column, which the database computes whenever its row is written. It allows NULL.
   *
   * @example table.decimal('total', 10, 2).storedAs(sql`price * quantity`)
   */
  storedAs(expression: Sql | string): this {
    return this.#set({ expression: { sql: this.#sqlOf(expression, 'storedAs'), stored: true }, nullable: true });
  }

  /** Makes this a generated column, which the database computes whenever it is read. It allows NULL. */
  virtualAs(expression: Sql | string): this {
    return this.#set({ expression: { sql: this.#sqlOf(expression, 'virtualAs'), stored: false }, nullable: true });
  }

  /** Refuses rows for which a condition is false. The check is named `<table>_<column>_check` by default. */
  check(condition: Sql | string, name?: string): this {
    const columns = [this.#column.name];
    this.#commands.push({
      kind: 'check',
      condition: this.#sqlOf(condition, 'check'),
      columns,
      name: checkKeyName(name),
    });
    return this;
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

  /** Makes the column a foreign key to `table`: by default, `user_id` refers to `users`. Call other modifiers first. */
  constrained(table?: string, column: string = 'id'): ForeignKeyBuilder {
    const key = new ForeignKeyBuilder([this.#column.name], undefined, this.#recording);
    return key.references(column).on(table ?? this.#parentByConvention(column));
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

  #parentByConvention(key: string): string {
    const { name } = this.#column;
    const ending = [`_${key}`, key.charAt(0).toUpperCase() + key.slice(1)].find(
      (each) => name.endsWith(each) && name !== each,
    );
    if (ending) return besideTable(this.#recording.table, plural(name.slice(0, -ending.length)));
    throw new SchemaRefusal(
      `"${name}" does not end in "_${key}", so constrained() cannot tell which table it refers to.`,
      "Name the table: constrained('users').",
    );
  }

  #sqlOf(given: Sql | string, method: string): string {
    return sqlOf(this.#recording, given, method);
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
