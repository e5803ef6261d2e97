// A migration with every column type of the schema builder, and each kind of key.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeApp } from '../../support/apps.js';
import { migration, succeed } from '../../support/database.js';
import { connectionsFile } from '../../support/engines.js';
import { inFolder } from '../../support/migrations.js';

/** What `db:types` writes for this migration, in version 1 of the format. */
export const SAMPLE = readFileSync(join(import.meta.dirname, '../formats/fixtures/samples/schema.ts.txt'), 'utf8');

export const ODD_VALUES = ["it's", 'a\\b', 'x, y', '") or ("', 'two\nlines', 'größe', '😀', '?', '', '_utf8mb4'];

const EVERYTHING = migration(`
  await Schema.create('users', (table) => { table.id(); table.string('email', 100).unique(); });
  await Schema.create('devices', (table) => { table.uuidPrimary(); table.foreignId('user_id').unique().constrained(); });
  await Schema.create('tags', (table) => { table.integer('id').autoIncrement(); table.string('name').default('NULL'); });
  await Schema.create('samples', (table) => {
    table.id();
    table.string('title', 40).default('');
    table.foreignId('author_id').constrained('users');
    table.foreignId('assignee_id').nullable().constrained('users');
    table.foreignId('device_id').nullable().constrained();
    table.text('body').default('none');
    table.string('note').nullable().default(null);
    table.smallInteger('small').default(0);
    table.integer('count').unsigned();
    table.bigInteger('big');
    table.decimal('price', 10, 2);
    table.decimal('whole', 6, 0);
    table.float('ratio');
    table.double('weight');
    table.boolean('active').default(false);
    table.date('day');
    table.time('clock');
    table.time('lap', 3).nullable();
    table.dateTime('seen_at', 0);
    table.timestamp('touched_at', 6).useCurrent().useCurrentOnUpdate();
    table.uuid('token');
    table.nativeUuid('reference');
    table.enum('status', ['open', 'closed']).default('open');
    table.enum('only', ['one']).nullable();
    table.enum('odd', ${JSON.stringify(ODD_VALUES)});
    table.string('size', 5);
    table.check("size in ('s', 'm')");
    table.json('meta');
    table.binary('bytes');
    table.integer('twice').nullable().storedAs('small * 2');
    table.integer('thrice').storedAs('small * 3');
    table.timestamps();
    table.softDeletes();
    table.unique(['title', 'day']);
    table.index('count');
  });
  await Schema.create('sample_tag', (table) => {
    table.foreignId('tag_id').constrained();
    table.foreignId('sample_id').constrained();
    table.primary(['tag_id', 'sample_id']);
  });
  await Schema.createView('summaries', DB.table('samples').select('id', 'title', 'price', 'active', 'meta', 'reference', 'seen_at', 'status'));
`);

/** Runs the migration and `db:types`, on a connection that is named after its engine. Returns the application's root. */
export async function typedSampleApp(settings) {
  const config = connectionsFile({ [settings.driver]: settings });
  const root = makeApp({ 'config/database.ts': config, ...inFolder({ '1_everything': EVERYTHING }) });
  await succeed(root, 'migrate');
  expect((await succeed(root, 'db:types')).stderr).toBe('');
  return root;
}
