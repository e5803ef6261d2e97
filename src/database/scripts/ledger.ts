import { PhenomineError } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import { QueryBuilder } from '../query/index.js';
import { SchemaBuilder, type Blueprint } from '../schema/index.js';

interface Layout {
  readonly table: string;
  /** Written into each row. Raise it when the meaning of the columns changes. */
  readonly format: number;
  readonly columns: (table: Blueprint) => void;
}

/** A table in which the framework records what has run on a connection. */
export class Ledger<Row extends object> {
  constructor(
    private readonly connection: Connection,
    private readonly layout: Layout,
  ) {}

  query(): QueryBuilder<Row & { id: number; format: number }> {
    return new QueryBuilder(this.connection, this.layout.table);
  }

  /** Oldest first. Reading creates nothing. */
  async read(): Promise<Row[]> {
    const columns = await this.#columns();
    if (columns.length === 0) return [];
    const subject = `The table "${this.layout.table}" on "${this.connection.name}"`;
    if (!columns.includes('format') || !columns.includes('checksum')) {
      throw new PhenomineError('E_FOREIGN_HISTORY', `${subject} was not made by Phenomine.`, {
        remedy: 'Rename that table, or use another database.',
      });
    }
    const rows = await this.query().orderBy('id').get();
    if (rows.some(({ format }) => format > this.layout.format)) {
      throw new PhenomineError('E_HISTORY_FORMAT', `${subject} was written by a newer version of Phenomine.`, {
        remedy: 'Upgrade the phenomine package.',
      });
    }
    return rows;
  }

  /** Call it under the connection's lock, before `add`. */
  async prepare(): Promise<void> {
    if ((await this.#columns()).length > 0) return;
    await new SchemaBuilder(() => this.connection).create(this.layout.table, (table) => {
      table.id();
      this.layout.columns(table);
      table.integer('format');
      table.timestamp('applied_at');
    });
  }

  async add(row: Row): Promise<void> {
    const { table, format } = this.layout;
    await new QueryBuilder(this.connection, table).insert({ ...row, format, applied_at: new Date() });
  }

  /** Forgets every row, and gives their number. */
  async clear(): Promise<number> {
    return (await this.#columns()).includes('checksum') ? this.query().delete() : 0;
  }

  #columns(): Promise<string[]> {
    return this.connection.dialect.schema.columnNames(this.connection, this.layout.table);
  }
}
