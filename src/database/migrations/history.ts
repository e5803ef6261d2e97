import type { Connection } from '../connection/index.js';
import { Ledger } from '../scripts/index.js';

/** A row of a connection's `migrations` table. */
export interface HistoryRow {
  migration: string;
  /** Counts, from 1, the runs that changed this connection. */
  batch: number;
  /** Orders runs across connections without a clock: one more than the highest that the run saw on any of them. */
  run: number;
  /** Tells apart two runs that got one number because neither saw the other's connections. */
  run_id: string;
  /** A JSON list of the connections that the run had work for. It leads to one whose files are all gone. */
  run_connections: string;
  /** The order of application within the run, across its connections. */
  position: number;
  /** SHA-256 of the source, with LF line ends. */
  checksum: string;
  /** `failed` is a migration that started without a transaction and did not finish. */
  status: 'ran' | 'failed';
  /** What is known of a failure. */
  detail?: string | null;
}

export interface Applied extends HistoryRow {
  readonly connection: Connection;
}

export function historyOf(connection: Connection): Ledger<HistoryRow> {
  return new Ledger(connection, {
    table: 'migrations',
    format: 1,
    columns(table) {
      table.string('migration').unique();
      table.integer('batch');
      table.integer('run');
      table.uuid('run_id');
      table.text('run_connections');
      table.integer('position');
      table.string('checksum', 64);
      table.string('status', 16);
      table.text('detail').nullable();
      table.string('module').nullable();
    },
  });
}

/** The histories of several connections as one list, in order of application. */
export async function readHistories(connections: readonly Connection[]): Promise<Applied[]> {
  const applied: Applied[] = [];
  for (const connection of connections) {
    for (const row of await historyOf(connection).read()) applied.push({ ...row, connection });
  }
  return applied.sort((a, b) => a.run - b.run || a.run_id.localeCompare(b.run_id) || a.position - b.position);
}
