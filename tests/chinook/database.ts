// Loads Luis Rocha's Chinook sample database (MIT) from DATA_DIR, with each engine's own driver.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import mysql from 'mysql2/promise';
import { bootApp } from '../support/apps.js';
import { directSql, makeEngineApp } from '../support/engines.js';

const RUN_SCRIPT = {
  sqlite: ({ database }, script) => new Sqlite(database).exec(`begin; ${script}; commit`).close(),
  pgsql: directSql,
  async mysql({ url }, script) {
    const client = await mysql.createConnection({ uri: url, multipleStatements: true });
    try {
      await client.query(script);
    } finally {
      await client.end();
    }
  },
};

function readScript(engine) {
  if (!process.env.DATA_DIR) throw new Error('Set DATA_DIR to the folder that has chinook/. See CONTRIBUTING.md.');
  return readFileSync(join(process.env.DATA_DIR, 'chinook', `${engine}.sql`), 'utf8').replace(/^\uFEFF/, '');
}

const snakeCase = (name) => name.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase();

/**
 * Boots an application on Chinook for one suite. `n` spells the names in a text as the engine's script does, since
 * PostgreSQL's has `invoice_id` for `InvoiceId`. `plain` runs SQL with such names through the driver alone.
 */
export function useChinook(engine) {
  let settings;
  let app;
  beforeAll(async () => {
    const script = readScript(engine);
    const made = await makeEngineApp(engine);
    settings = made.settings;
    await RUN_SCRIPT[engine](settings, script);
    app = await bootApp(made.root);
  });
  afterAll(() => app?.close());

  const spell = (word) => (engine === 'pgsql' && !word.startsWith("'") ? snakeCase(word) : word);
  const n = (text) => text.replace(/'[^']*'|\w+/g, spell);
  return { n, root: () => app.root, plain: (text) => directSql(settings, n(text)) };
}
