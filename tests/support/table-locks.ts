// An application whose tables `a` and `b` exist, and a transaction that holds one of them.
import { defer, writeFiles } from './apps.js';
import { createsTable, succeed } from './database.js';
import { openDirectly } from './engines.js';
import { appOn } from './migrations.js';

/** `file` is the migration that is still pending. */
export async function appWithPending(engine, file, { config = "{ defaults: '0.2' }", name = '3_c.ts' } = {}) {
  const app = await appOn(
    engine,
    { '1_a': createsTable('a'), '2_b': createsTable('b') },
    { 'phenomine.config.ts': `export default ${config};` },
  );
  await succeed(app.root, 'migrate');
  writeFiles(app.root, { [`db/migrations/${name}`]: file });
  return app;
}

/** Opens a transaction that has run `sql`. Gives its `pid`, a way to `query` in it, and `release`. */
export async function hold(settings, sql = 'select * from b') {
  const { query, close } = await openDirectly(settings);
  const [{ pid }] = await query(`select ${settings.driver === 'mysql' ? 'connection_id' : 'pg_backend_pid'}() as pid`);
  await query('begin');
  await query(sql);
  defer(() => Promise.resolve(close()).catch(() => {}));
  return { pid, query, release: () => query('commit') };
}
