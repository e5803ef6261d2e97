// Runs `migrate:check` on applications that have both applied and pending migrations.
import { writeFiles } from './apps.js';
import { command } from './console.js';
import { migration, succeed } from './database.js';
import { appOn, inFolder } from './migrations.js';

export const SHOP = migration(
  `await Schema.create('owners', (table) => { table.id(); });
  await Schema.create('items', (table) => {
    table.id();
    table.foreignId('owner_id').nullable().constrained('owners').onDelete('cascade');
    table.bigInteger('maker_id').nullable().index();
    table.string('name', 100).default('none').comment('shown');
    table.string('code', 20).nullable().unique();
    table.string('note', 100).nullable();
    table.integer('stock').default(0).index();
    table.decimal('price', 10, 2).nullable();
    table.enum('state', ['new', 'old']).default('new');
  });`,
  "await Schema.drop('items'); await Schema.drop('owners');",
);

export const alter = (calls, table = 'items') => `await Schema.table('${table}', (table) => { ${calls}; });`;
export const raw = (...statements) => statements.map((sql) => `await DB.raw(${JSON.stringify(sql)});`).join(' ');

/** A migration without down(). `options` is line 3, and `lines` start on line 5. */
export function oneWay(lines, options = '') {
  return `import { DB, Migration, Schema } from 'phenomine/database';
export default class extends Migration {
  ${options}
  async up() {
    ${[lines].flat().join('\n    ')}
  }
}`;
}

/** An application in which `ran` have run, and `pending` have not. */
export async function migratedApp(engine, ran, pending = {}, files = {}) {
  const app = await appOn(engine, ran, files);
  await succeed(app.root, 'migrate');
  writeFiles(app.root, inFolder(pending));
  return app;
}

export async function check(root, flags = '') {
  const { status, stdout, stderr } = await command(root, `migrate:check --json ${flags}`.trim());
  if (stdout === '') throw new Error(stderr);
  const findings: any[] = JSON.parse(stdout);
  expect(status).toBe(findings.length > 0 ? 1 : 0);
  return { findings, stderr, messages: findings.map(({ message }) => message) };
}

/** `kind:line` for each finding, apart from the lack of down(). */
export function risksIn(findings) {
  return findings.filter(({ kind }) => kind !== 'irreversible').map(({ kind, line }) => `${kind}:${line}`);
}
