import { SchemaRefusal, type ColumnDefinition, type ColumnType, type TableChange } from '../dialects/index.js';
import { ColumnBuilder } from './column-builder.js';
import { checkName } from './table-rules.js';

/** Describes the columns of a new table, or the changes to an existing one. */
export class Blueprint {
  readonly #changes: TableChange[];

  /** @internal */
  constructor(changes: TableChange[]) {
    this.#changes = changes;
  }

  /** An auto-incrementing BIGINT primary key. */
  id(name: string = 'id'): ColumnBuilder {
    return this.bigInteger(name).autoIncrement();
  }

  /** A primary key that gets a random UUID in rows that give none. */
  uuidPrimary(name: string = 'id'): ColumnBuilder {
    return this.#add(name, 'uuid', { default: { kind: 'uuid' } }).primaryKey();
  }

  /** `created_at` and `updated_at`, both set to the time of the insert in rows that give none. */
  timestamps(): void {
    for (const name of ['created_at', 'updated_at']) this.#add(name, 'timestamp', { default: { kind: 'now' } });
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

  /** INTEGER. */
  integer(name: string): ColumnBuilder {
    return this.#add(name, 'integer');
  }

  /** BIGINT. It is read as a number, or as a string beyond 2^53. */
  bigInteger(name: string): ColumnBuilder {
    return this.#add(name, 'bigInteger');
  }

  /** FLOAT. */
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

  /** TIME, written and read as `HH:MM:SS`. */
  time(name: string): ColumnBuilder {
    return this.#add(name, 'time');
  }

  /** DATETIME: a `Date`, stored in UTC. */
  dateTime(name: string): ColumnBuilder {
    return this.#add(name, 'dateTime');
  }

  /** TIMESTAMP: a `Date`, stored in UTC. */
  timestamp(name: string): ColumnBuilder {
    return this.#add(name, 'timestamp');
  }

  /** CHAR(36). */
  uuid(name: string): ColumnBuilder {
    return this.#add(name, 'uuid');
  }

  /** A string that must be one of `values`. */
  enum(name: string, values: readonly string[]): ColumnBuilder {
    return this.#add(name, 'enum', { values });
  }

  /** A JSON document, read back parsed. */
  json(name: string): ColumnBuilder {
    return this.#add(name, 'json');
  }

  /** Bytes, read as a `Buffer`. */
  binary(name: string): ColumnBuilder {
    return this.#add(name, 'binary');
  }

  /** Removes a column, with its values and the indexes that are on it alone. */
  dropColumn(name: string): void {
    this.#changes.push({ kind: 'dropColumn', name: checkName(name, 'column') });
  }

  #add(name: string, type: ColumnType, details: Partial<ColumnDefinition> = {}): ColumnBuilder {
    const column = { ...details, name: checkName(name, 'column'), type };
    this.#changes.push({ kind: 'addColumn', column });
    return new ColumnBuilder(column);
  }
}
