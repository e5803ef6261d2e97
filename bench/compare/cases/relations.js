import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from '../../../scripts/checkout.js';
import { options } from '../options.js';
import { postgresDatabase } from '../postgres.js';
import { measureWorkers, startWorkers } from '../query-workers.js';
import { report } from '../report.js';
import { LABELS, linked, PRODUCTION } from '../servers.js';
import { bench } from '../setup.js';
import { fillTickets, TICKETS } from '../tickets.js';
import { generate, template } from '../workspace.js';

const COLUMNS = { rate: 'Lists a second', p99: 'p99, µs', cpu: 'CPU a list, µs', memory: 'Memory, MB' };
const LIBRARIES = ['phenomine', 'drizzle', 'drizzle-prepared', 'objection'];
const TARGETS = [
  { to: LABELS.drizzle, atLeast: 1 },
  { to: LABELS['drizzle-prepared'] },
  { to: LABELS.objection, atLeast: 1.5 },
];
const LOADS = { 'one list at a time': 1, '10 lists at once': 10 };
const LIST = 50;

export async function run() {
  const folder = generate('relations', {
    files: { ...template('queries'), ...template('relations') },
    packages: { phenomine: root, ...linked(root, ['knex', 'objection', 'pg']), ...linked(bench, ['drizzle-orm']) },
  });
  const { engine, env } = await postgresDatabase(fillTickets);
  execFileSync(options.node, [join(root, 'bin/phenomine.js'), 'db:types'], {
    cwd: folder,
    env: { ...PRODUCTION, ...env },
    timeout: 60_000,
  });
  const workers = await startWorkers(LIBRARIES, folder, { KEYS: TICKETS - LIST + 1, ...env });
  for (const [load, concurrency] of Object.entries(LOADS)) {
    const samples = await measureWorkers(workers, concurrency);
    report(`${LIST} rows with two relations from ${engine}, ${load}`, samples, COLUMNS, TARGETS);
  }
}
