import { deepStrictEqual } from 'node:assert';
import { once } from 'node:events';
import { root } from '../../../scripts/checkout.js';
import { cleanUp } from '../cleanup.js';
import { options } from '../options.js';
import { launch } from '../processes.js';
import { postgresProducts, PRODUCTS, sqliteProducts } from '../products.js';
import { report } from '../report.js';
import { interleave } from '../rounds.js';
import { chosen, LABELS, linked, PRODUCTION } from '../servers.js';
import { cores } from '../setup.js';
import { generate, template } from '../workspace.js';

const COLUMNS = { rate: 'Rows a second', p99: 'p99, µs', cpu: 'CPU a row, µs', memory: 'Memory, MB' };

async function nextMessage(worker) {
  const signal = AbortSignal.timeout((options.seconds + 30) * 1000);
  const message = await Promise.race([once(worker.child, 'message', { signal }), worker.closed]);
  if (!message) throw worker.failure('ended before it answered.');
  return message[0];
}

async function compare(folder, { engine, env }, atLeast) {
  const workers = chosen(['phenomine', 'knex']).map((name) =>
    launch({
      label: LABELS[name],
      folder,
      args: [`${name}.js`],
      env: { ...PRODUCTION, PRODUCTS, ...env },
      core: cores.server,
      ipc: true,
    }),
  );
  const rows = await Promise.all(workers.map(nextMessage));
  for (const row of rows) deepStrictEqual(row, rows[0]);
  const samples = await interleave(workers, async (worker) => {
    worker.child.send(options.seconds);
    return { ...(await nextMessage(worker)), memory: worker.megabytes() };
  });
  report(`One row by key from ${engine}, one query at a time`, samples, COLUMNS, [{ to: LABELS.knex, atLeast }]);
  await cleanUp();
}

export async function run() {
  const packages = { phenomine: root, ...linked(root, ['knex', 'pg', 'better-sqlite3']) };
  const folder = generate('row', { files: template('row'), packages });
  await compare(folder, await sqliteProducts(folder), 1.5);
  await compare(folder, await postgresProducts(), 0.95);
}
