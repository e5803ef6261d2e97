// A help desk: the application that the models' tests share.
import { AsyncLocalStorage } from 'node:async_hooks';
import { join } from 'node:path';
import { DB } from 'phenomine/database';
import { bootApp, cli, writeFiles } from '../../support/apps.js';
import { makeEngineApp } from '../../support/engines.js';

/** The team that the scopes ask for, where a request's `X-Team` header would be. */
const team = new AsyncLocalStorage<number>();
Object.assign(globalThis, { currentTeam: team });
export const asTeam = (id, work) => team.run(id, work);

const MIGRATION = `
import { Migration, Schema } from 'phenomine/database';
export default class extends Migration {
  async up(): Promise<void> {
    await Schema.create('teams', (table) => {
      table.id();
      table.string('name').unique();
    });
    await Schema.create('users', (table) => {
      table.id();
      table.foreignId('team_id').constrained();
      table.foreignId('manager_id').nullable().constrained('users');
      table.string('name');
      table.string('email').unique();
      table.string('password').nullable();
    });
    await Schema.create('profiles', (table) => {
      table.id();
      table.foreignId('user_id').unique().constrained();
      table.text('bio');
    });
    await Schema.create('tickets', (table) => {
      table.id();
      table.foreignId('team_id').constrained();
      table.foreignId('author_id').constrained('users');
      table.foreignId('assignee_id').nullable().constrained('users');
      table.string('subject');
      table.enum('status', ['open', 'closed']).default('open');
      table.integer('views').default(0);
      table.string('secret').default('classified');
      table.timestamps();
      table.softDeletes();
    });
    await Schema.create('comments', (table) => {
      table.id();
      table.foreignId('team_id').constrained();
      table.foreignId('ticket_id').index().constrained().cascadeOnDelete();
      table.foreignId('author_id').constrained('users');
      table.text('body');
      table.timestamp('created_at').nullable();
      table.timestamp('updated_at').nullable();
    });
    await Schema.create('tags', (table) => {
      table.id();
      table.foreignId('team_id').constrained();
      table.string('name');
      table.softDeletes();
    });
    await Schema.create('ticket_tags', (table) => {
      table.foreignId('ticket_id').constrained().cascadeOnDelete();
      table.foreignId('tag_id').constrained().cascadeOnDelete();
      table.primary(['ticket_id', 'tag_id']);
    });
  }
  async down(): Promise<void> {}
}`;

export const FILES = {
  'db/migrations/2026_01_01_000000_create_help_desk.ts': MIGRATION,
  'app/current-team.ts': `
export const teamId = (): number => Reflect.get(globalThis, 'currentTeam').getStore() ?? 1;`,
  'app/models/ticket.ts': `
import { model } from 'phenomine/database';
import { teamId } from '../current-team.js';

export class Ticket extends model('tickets', {
  softDeletes: true,
  hidden: ['secret'],
  scope: async (query) => query.where('team_id', await Promise.resolve(teamId())),
}) {
  get isOpen(): boolean {
    return this.status === 'open';
  }
}`,
  'app/models/comment.ts': `
import { model } from 'phenomine/database';
import { teamId } from '../current-team.js';

// The "or" must stay inside the scope's own parentheses.
export class Comment extends model('comments', {
  scope: (query) => query.where('team_id', teamId()).orWhere('team_id', -1),
}) {
  shout(): string {
    return this.body.toUpperCase();
  }
}`,
  'app/models/tag.ts': `
import { model } from 'phenomine/database';
import { teamId } from '../current-team.js';

export class Tag extends model('tags', {
  softDeletes: true,
  routeKey: 'name',
  scope: (query) => query.where('tags.team_id', teamId()),
  factory: (sequence) => ({ name: 'tag ' + sequence }),
}) {}`,
  'app/models/team.ts': `
import { model } from 'phenomine/database';

export class Team extends model('teams', { relations: { members: 'users' } }) {}`,
};

const TABLES = ['ticket_tags', 'tags', 'comments', 'tickets', 'profiles', 'users', 'teams'];

/** Two teams. Rows 1 to 3 of each table are the first team's, and row 3 of tickets and tags is soft-deleted. */
async function seed() {
  await DB.table('users').update({ manager_id: null });
  for (const table of TABLES) await DB.table(table).delete();
  const old = new Date('2020-01-01T00:00:00Z');
  const insert = (table, names, ...rows) =>
    DB.table(table).insert(rows.map((row) => Object.fromEntries(names.split(' ').map((name, at) => [name, row[at]]))));
  await insert('teams', 'id name', [-1, 'none'], [1, 'red'], [2, 'blue']);
  await insert(
    'users',
    'id team_id manager_id name email password',
    [-3, 1, null, 'lead', 'lead@example.test', 'classified'],
    [-2, 1, -3, 'agent', 'agent@example.test', 'classified'],
    [-1, 2, null, 'rival', 'rival@example.test', 'classified'],
  );
  await insert('profiles', 'id user_id bio', [-1, -3, 'Leads']);
  await insert(
    'tickets',
    'id team_id author_id assignee_id subject status updated_at deleted_at',
    [101, 1, -3, -2, 'printer', 'open', old, null],
    [102, 1, -2, null, 'screen', 'closed', old, null],
    [103, 1, -3, null, 'trashed', 'open', old, old],
    [104, 2, -3, -2, 'foreign', 'open', old, null],
  );
  await insert(
    'comments',
    'id team_id ticket_id author_id body',
    [101, 1, 101, -3, 'a'],
    [102, 1, 101, -2, 'b'],
    [103, 1, 101, -2, 'c'],
    [104, 2, 101, -1, 'foreign'],
    [105, 1, 102, -3, 'd'],
    [106, 1, 104, -3, 'e'],
    [107, 2, 104, -1, 'foreign'],
  );
  await insert(
    'tags',
    'id team_id name deleted_at',
    [101, 1, 'bug', null],
    [102, 1, 'urgent', null],
    [103, 1, 'trashed', old],
    [104, 2, 'foreign', null],
  );
  await insert('ticket_tags', 'ticket_id tag_id', [101, 101], [101, 103], [101, 104], [102, 102], [104, 101]);
}

/** Writes the help desk with `files` added, migrates it and writes its db/schema.ts. */
export async function makeHelpDesk(engine, files = {}) {
  const made = await makeEngineApp(engine, {
    ...FILES,
    'db/schema.ts': '// Written by `phenomine db:types`. Do not edit.',
  });
  const { status, stdout, stderr } = await cli(made.root, ['migrate']);
  if (status !== 0 || !stdout.includes('db/schema.ts')) throw new Error(stdout + stderr);
  writeFiles(made.root, files);
  return made;
}

/** Boots it once, and seeds it before each test. The result gets `app`, `root`, `settings` and each model. */
export function useHelpDesk(engine, files = {}) {
  const desk: any = {};
  beforeAll(async () => {
    Object.assign(desk, await makeHelpDesk(engine, files));
    desk.app = await bootApp(desk.root);
    for (const path of Object.keys({ ...FILES, ...files }).filter((each) => each.includes('models/')))
      Object.assign(desk, await import(join(desk.root, path)));
  });
  // The seeded teams have ids of their own, which PostgreSQL's sequence does not notice.
  if (engine === 'pgsql') beforeAll(() => DB.unprepared("select setval('teams_id_seq', 10)"));
  beforeEach(() => DB.transaction(seed));
  afterAll(() => desk.app.close());
  return desk;
}

/** Returns the SQL of each statement that `work` sends. */
export async function statementsOf(work) {
  const statements: string[] = [];
  const stop = DB.listen(({ sql }) => void statements.push(sql));
  await work().finally(stop);
  return statements;
}

export const json = (value) => JSON.parse(JSON.stringify(value));
export const ids = (rows) => rows.map(({ id }) => id);
