import { PhenomineError } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import { QueryBuilder } from '../query/index.js';
import { SchemaBuilder, type Blueprint } from '../schema/index.js';

interface Layout {
  readonly table: string;
  /** The column that holds a script's name. */
  readonly nameColumn: string;
  /** Written into each row. Raise it when the meaning of the columns changes. */
  readonly format: number;
  /** What to do if another tool has a table of this name. */
  readonly remedy?: string;
  readonly columns?: (table: Blueprint) => void;
}

/** When a script ran, relative to the others. The keys are columns of the history table. */
export interface RunPosition {
  /** The number of the run on this connection, counted from 1. */
  batch: number;
  /** Orders runs across connections: the time in milliseconds, raised above every run in the histories read. */
  run: number;
  /** Distinguishes two runs that got the same `run` because neither read the other's connections. */
  run_id: string;
  /** A JSON list of the connections in use during the run. It reveals a connection whose files have been deleted. */
  run_connections: string;
  /** The order of application within the run, across its connections. */
  position: number;
}

/** The columns that the migration and seeder history tables share. */
export interface HistoryTableRow extends RunPosition {
  /** SHA-256 of the source, with LF line ends. */
  checksum: string;
}

/** A table in which the framework records what has run on a connection. */
export class HistoryTable<Row extends HistoryTableRow> {
  constructor(
    private readonly connection: Connection,
    private readonly layout: Layout,
  ) {}

  /** Returns the rows, oldest first. A missing table is not created. */
  async read(): Promise<(Row & { name: string })[]> {
    const state = await this.#state();
    if (state === 'missing') return [];
    if (state === 'foreign') {
      throw new PhenomineError('E_FOREIGN_TABLE', `${this.#subject} was not made by Phenomine.`, {
        remedy: `Nothing was changed. ${this.layout.remedy ?? 'Rename that table, or use another database.'}`,
      });
    }
    const rows = (await this.#query().orderBy('id').get()) as unknown as (Row & { format: number })[];
    if (rows.some(({ format }) => format > this.layout.format)) {
      throw new PhenomineError('E_HISTORY_FORMAT', `${this.#subject} was written by a newer version of Phenomine.`, {
        remedy: 'Upgrade the phenomine package.',
      });
    }
    return rows.map((row) => ({ ...row, name: row[this.layout.nameColumn as keyof Row] as string }));
  }

  async isForeign(): Promise<boolean> {
    return (await this.#state()) === 'foreign';
  }

  async exists(): Promise<boolean> {
    return (await this.#state()) !== 'missing';
  }

  /** Creates the table if it is missing. Call it under the connection's lock, before `add`. */
  async prepare(): Promise<void> {
    if ((await this.#state()) !== 'missing') return;
    await new SchemaBuilder(() => this.connection).create(this.layout.table, (table) => {
      table.id();
      table.string(this.layout.nameColumn).unique();
      table.integer('batch');
      table.bigInteger('run');
      table.uuid('run_id');
      table.text('run_connections');
      table.integer('position');
      table.string('checksum', 64);
      this.layout.columns?.(table);
      table.integer('format');
      table.timestamp('applied_at');
    });
  }

  async add(name: string, row: Row): Promise<void> {
    const { nameColumn, format } = this.layout;
    await this.#query().insert({ ...row, [nameColumn]: name, format, applied_at: new Date() });
  }

  /** Returns the number of rows changed: 0 if the script has no row. */
  update(name: string, values: Partial<Row>): Promise<number> {
    return this.#query().where(this.layout.nameColumn, name).update(values);
  }

  async rename(from: string, to: string): Promise<void> {
    const { nameColumn } = this.layout;
    await this.#query()
      .where(nameColumn, from)
      .update({ [nameColumn]: to });
  }

  async remove(name: string): Promise<void> {
    await this.#query().where(this.layout.nameColumn, name).delete();
  }

  /** Deletes every row, or the rows that `choose` picks, and returns how many. */
  async clear(choose?: (rows: (Row & { name: string })[]) => { name: string }[]): Promise<number> {
    if ((await this.#state()) !== 'own') return 0;
    if (!choose) return this.#query().delete();
    const names = choose(await this.read()).map(({ name }) => name);
    return this.#query().whereIn(this.layout.nameColumn, names).delete();
  }

  #query(): QueryBuilder<Record<string, unknown>> {
    return new QueryBuilder(this.connection, this.layout.table);
  }

  async #state(): Promise<'missing' | 'own' | 'foreign'> {
    const columns = await this.connection.dialect.schema.columnNames(this.connection, this.layout.table);
    if (columns.length === 0) return 'missing';
    const required = [this.layout.nameColumn, 'run_id', 'checksum', 'format'];
    return required.every((column) => columns.includes(column)) ? 'own' : 'foreign';
  }

  get #subject(): string {
    return `The table "${this.layout.table}" on "${this.connection.name}"`;
  }
}
