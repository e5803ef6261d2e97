import { types } from 'node:util';
import { SchemaRefusal, type ColumnDefinition, type DefaultValue } from '../dialects/index.js';

function isDefaultValue(value: unknown): boolean {
  if (types.isDate(value) || typeof value === 'number') return Number.isFinite(Number(value));
  return value === null || ['string', 'bigint', 'boolean'].includes(typeof value);
}

/** The modifiers of one column. */
export class ColumnBuilder {
  readonly #column: ColumnDefinition;

  /** @internal */
  constructor(column: ColumnDefinition) {
    this.#column = column;
  }

  /** Allows NULL. Every other column is NOT NULL. */
  nullable(value: boolean = true): this {
    return this.#set({ nullable: value });
  }

  /** The value of the column in rows that give none. */
  default(value: DefaultValue): this {
    if (!isDefaultValue(value)) {
      throw new SchemaRefusal(
        `The default of "${this.#column.name}" is not a value that a column can hold.`,
        'Pass a string, a finite number, a bigint, a boolean, a Date or null.',
      );
    }
    return this.#set({ default: { kind: 'value', value } });
  }

  /** Allows no two rows the same value. */
  unique(): this {
    return this.#set({ unique: true });
  }

  /** Makes the column the primary key, or part of it if several columns say so. */
  primaryKey(): this {
    return this.#set({ primary: true });
  }

  /** Numbers new rows, and makes this integer column the primary key. */
  autoIncrement(): this {
    if (this.#column.type !== 'integer' && this.#column.type !== 'bigInteger') {
      throw new SchemaRefusal(
        `"${this.#column.name}" is a ${this.#column.type} column, and only integers can auto-increment.`,
        'Use table.id(), table.integer() or table.bigInteger().',
      );
    }
    return this.#set({ autoIncrement: true, primary: true });
  }

  /** Makes an integer UNSIGNED. SQLite ignores it. */
  unsigned(): this {
    return this.#set({ unsigned: true });
  }

  /** Describes the column in the database's catalogue. SQLite ignores it. */
  comment(text: string): this {
    return this.#set({ comment: text });
  }

  #set(change: Partial<ColumnDefinition>): this {
    Object.assign(this.#column, change);
    return this;
  }
}
