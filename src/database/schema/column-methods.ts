import { SchemaRefusal, type ColumnDefinition, type ColumnType } from '../dialects/index.js';
import { ColumnBuilder } from './column-builder.js';
import type { Recording } from './commands.js';
import { checkName } from './names.js';

/** The methods of a blueprint that declare a column. */
export class ColumnMethods {
  readonly #recording: Recording;

  /** @internal */
  constructor(recording: Recording) {
    this.#recording = recording;
  }

  /** An auto-incrementing BIGINT primary key. */
  id(name: string = 'id'): ColumnBuilder {
    return this.bigInteger(name).autoIncrement();
  }

  /** A UUID primary key that defaults to a random UUID. */
  uuidPrimary(name: string = 'id'): ColumnBuilder {
    return this.#add(name, 'uuid', { default: { kind: 'uuid' } }).primaryKey();
  }

  /** Adds `created_at` and `updated_at`, which both default to the time of the insert. */
  timestamps(precision?: number): void {
    for (const name of ['created_at', 'updated_at']) this.timestamp(name, precision).useCurrent();
  }

  /** A nullable timestamp that says when the row was deleted. */
  softDeletes(name: string = 'deleted_at', precision?: number): ColumnBuilder {
    return this.timestamp(name, precision).nullable();
  }

  /** A column of the type of the key that it refers to, or else of `id()`: `table.foreignId('user_id').constrained()`. */
  foreignId(name: string): ColumnBuilder {
    return this.#add(name, 'bigInteger', { takesParentType: true });
  }

  /** VARCHAR. */
  string(name: string, length: number = 255): ColumnBuilder {
    if (!Number.isInteger(length) || length < 1) {
      throw new SchemaRefusal(`"${name}" cannot have the length ${length}.`, 'Give a whole number, 1 or more.');
    }
    return this.#add(name, 'string', { length });
  }

  /** DECIMAL, read as a string. Write `('price', 10, 2)` or `('price', [10, 2])`; the default is 8 and 2. */
  decimal(name: string, precision: number | readonly [number, number] = 8, scale: number = 2): ColumnBuilder {
    const [length, places] = typeof precision === 'object' ? precision : [precision, scale];
    if (!Number.isInteger(length) || !Number.isInteger(places) || length < 1 || places < 0 || places > length) {
      throw new SchemaRefusal(
        `"${name}" cannot have ${length} digits with ${places} of them after the point.`,
        `Give all the digits first, then those after the point: table.decimal('${name}', 10, 2).`,
      );
    }
    return this.#add(name, 'decimal', { length, scale: places });
  }

  /** TEXT. */
  text(name: string): ColumnBuilder {
    return this.#add(name, 'text');
  }

  /** SMALLINT: from -32,768 to 32,767. */
  smallInteger(name: string): ColumnBuilder {
    return this.#add(name, 'smallInteger');
  }

  /** INTEGER. */
  integer(name: string): ColumnBuilder {
    return this.#add(name, 'integer');
  }

  /** BIGINT. It is read as a number, or as a string beyond 2^53. */
  bigInteger(name: string): ColumnBuilder {
    return this.#add(name, 'bigInteger');
  }

  /** A floating-point number of 8 bytes. */
  float(name: string): ColumnBuilder {
    return this.#add(name, 'float');
  }

  /** DOUBLE. */
  double(name: string): ColumnBuilder {
    return this.#add(name, 'double');
  }

  /** BOOLEAN. */
  boolean(name: string): ColumnBuilder {
    return this.#add(name, 'boolean');
  }

  /** DATE, written and read as `YYYY-MM-DD`. */
  date(name: string): ColumnBuilder {
    return this.#add(name, 'date');
  }

  /** TIME, written and read as `HH:MM:SS`. `precision` is the number of digits after the second: 0 by default. */
  time(name: string, precision?: number): ColumnBuilder {
    return this.#addTime(name, 'time', precision);
  }

  /** DATETIME: a `Date`, stored in UTC. `precision` is the number of digits after the second: 3 by default. */
  dateTime(name: string, precision?: number): ColumnBuilder {
    return this.#addTime(name, 'dateTime', precision);
  }

  /** TIMESTAMP: a `Date`, stored in UTC. `precision` is the number of digits after the second: 3 by default. */
  timestamp(name: string, precision?: number): ColumnBuilder {
    return this.#addTime(name, 'timestamp', precision);
  }

  /** CHAR(36). */
  uuid(name: string): ColumnBuilder {
    return this.#add(name, 'uuid');
  }

  /** The UUID type of PostgreSQL and MariaDB, which takes 16 bytes. It is CHAR(36) on MySQL and SQLite. */
  nativeUuid(name: string): ColumnBuilder {
    return this.#add(name, 'nativeUuid');
  }

  /** A string that must be one of `values`. */
  enum(name: string, values: readonly string[]): ColumnBuilder {
    const isValue = (value: unknown): boolean => typeof value === 'string' && value.length <= 255;
    if (!Array.isArray(values) || values.length === 0 || !values.every(isValue)) {
      throw new SchemaRefusal(
        `The enum "${name}" needs a list of strings, each of at most 255 characters.`,
        `Write table.enum('${name}', ['draft', 'published']).`,
      );
    }
    return this.#add(name, 'enum', { values: [...values] });
  }

  /** A JSON document, read back parsed. */
  json(name: string): ColumnBuilder {
    return this.#add(name, 'json');
  }

  /** Bytes, read as a `Buffer`. */
  binary(name: string): ColumnBuilder {
    return this.#add(name, 'binary');
  }

  #addTime(name: string, type: ColumnType, precision: number | undefined): ColumnBuilder {
    if (precision === undefined || [0, 1, 2, 3, 4, 5, 6].includes(precision))
      return this.#add(name, type, { precision });
    throw new SchemaRefusal(
      `"${name}" cannot have the precision ${JSON.stringify(precision)}.`,
      `Give the number of digits after the second, from 0 to 6: table.${type}('${name}', 6).`,
    );
  }

  #add(name: string, type: ColumnType, details: Partial<ColumnDefinition> = {}): ColumnBuilder {
    return new ColumnBuilder({ ...details, name: checkName(name, 'column'), type }, this.#recording);
  }
}
