import { root } from '../../../scripts/checkout.js';
import { cleanUp } from '../cleanup.js';
import { postgresProducts, PRODUCTS, sqliteProducts } from '../products.js';
import { measureWorkers, startWorkers } from '../query-workers.js';
import { report } from '../report.js';
import { LABELS, linked } from '../servers.js';
import { generate, template } from '../workspace.js';

const COLUMNS = { rate: 'Rows a second', p99: 'p99, µs', cpu: 'CPU a row, µs', memory: 'Memory, MB' };

async function compare(folder, { engine, env }, atLeast) {
  const workers = await startWorkers(['phenomine', 'knex'], folder, { KEYS: PRODUCTS, ...env });
  const samples = await measureWorkers(workers);
  report(`One row by key from ${engine}, one query at a time`, samples, COLUMNS, [{ to: LABELS.knex, atLeast }]);
  await cleanUp();
}

export async function run() {
  const packages = { phenomine: root, ...linked(root, ['knex', 'pg', 'better-sqlite3']) };
  const folder = generate('row', { files: { ...template('queries'), ...template('row') }, packages });
  await compare(folder, await sqliteProducts(folder), 1.5);
  await compare(folder, await postgresProducts(), 0.95);
}
