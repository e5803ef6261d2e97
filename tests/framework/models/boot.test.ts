import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bootApp, cli, makeApp, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { connectionsFile, createDatabase, directSql } from '../../support/engines.js';
import { FILES, makeHelpDesk } from './help-desk.js';

const modelFile = (code) => `import { model } from 'phenomine/database';\n${code}`;

let template;
beforeAll(async () => {
  template = await makeHelpDesk('sqlite');
});

/** A copy of the help desk with a database of its own. */
async function helpDesk(files = {}, connections = {}) {
  const main = await createDatabase('sqlite');
  cpSync(template.settings.database, main.database);
  return makeApp({
    ...FILES,
    'db/schema.ts': readFileSync(join(template.root, 'db/schema.ts'), 'utf8'),
    'config/database.ts': connectionsFile({ main, ...connections }),
    ...files,
  });
}

async function get(root, path, options = {}) {
  const app = await bootApp(root, { env: { APP_URL: 'http://desk.test' }, ...options });
  return (await fetch((await app.listen({ port: 0 })) + path)).json();
}

test('every mistake in a model stops the boot, with its line and a remedy', async () => {
  const root = await helpDesk({
    'app/models/wrong.ts': modelFile(`export class A extends model('tikets') {}
export class B extends model('tickets', { hidden: ['secrit'] }) {}
export class C extends model('tickets', { scopes: () => {} }) {}
export class D extends model('profiles', { softDeletes: true }) {}
export class E extends model('tickets', { relations: { replies: 'coments' } }) {}
export class F extends model('tickets', { relations: { subject: 'comments' } }) {}
export class G extends model('tickets', { relations: { x: { kind: 'hasMany', table: 'tags', column: 'tem_id' } } }) {}
export class H extends model('tickets', { scope: undefined }) {}
export class I extends model('tickets') { get author() { return 1; } }
export class J extends model('tickets', { softDeletes: 'views' }) {}
export class K extends model('audit.logs') {}`),
  });
  const { status, stderr } = await command(root, 'route:list');
  expect(status).toBe(1);
  for (const expected of [
    /"tikets" of A is not in db\/schema.ts.\n.*wrong.ts:2 .*\nDid you mean "tickets"/,
    /"hidden" of B needs the column "secrit".*\n.*wrong.ts:3 .*\nDid you mean "secret"/,
    /C has the unknown option "scopes".*\n.*\nDid you mean "scope"/,
    /"softDeletes" of D needs the column "deleted_at".*\n.*\n.*table.softDeletes/,
    /"replies" of E renames "coments".*\n.*\nDid you mean "comments"/,
    /"subject" of F has the name of a column/,
    /"x" of G names the column "tem_id".*\n.*\nDid you mean "team_id"/,
    /"scope" of H is not valid/,
    /I has a getter or a setter named like its "author"/,
    /"softDeletes" of J needs a nullable timestamp/,
    /"audit.logs" of K is not in db\/schema.ts.\n.*\n.*only if a foreign key leads to it/,
  ])
    expect(stderr).toMatch(expected);
});

test('of several models for a table, one must be named after it', async () => {
  const both = modelFile("export class Admin extends model('users') {}\nexport class Agent extends model('users') {}");
  const { stderr } = await command(await helpDesk({ 'app/models/both.ts': both }), 'route:list');
  expect(stderr).toMatch(/"users" has several models.*\n.*both.ts:2 .*\n.*both.ts:3 /);
  const named = await helpDesk({ 'app/models/both.ts': both.replace('Agent', 'User') });
  expect(await command(named, 'route:list')).toMatchObject({ status: 0, stderr: '' });
});

test("the column that config/auth.ts names for the password's hash is hidden", async () => {
  const root = await helpDesk({
    'config/auth.ts': "export default { guards: ['token'], columns: { password: 'name' } };",
    'routes/web.ts': `import { Route } from 'phenomine';
import { Ticket } from '../app/models/ticket.js';
Route.get('/', async () => (await (await Ticket.factory().create()).load('author.team')).author);`,
  });
  const author = await get(root, '/');
  expect(Object.keys(author)).toEqual(['id', 'team_id', 'manager_id', 'email', 'team']);
  expect(author.team).toHaveProperty('name');
});

test('JSON:API identifies a row by its primary key, whatever its name', async () => {
  const root = await helpDesk({
    'app/models/artist.ts': modelFile("export class Artist extends model('artists') {}"),
    'app/controllers/artist-controller.ts': `import { ApiController, Get } from 'phenomine';
import { Artist } from '../models/artist.js';
export class ArtistController extends ApiController {
  @Get('/artists') async index() { return this.ok([await Artist.create({ name: 'Accept' })]); }
}`,
    'db/migrations/2026_01_02_000000_create_artists.ts': `import { DB, Migration } from 'phenomine/database';
export default class extends Migration {
  async up() { await DB.unprepared('create table artists (artist_id integer primary key, name text)'); }
  async down() {}
}`,
  });
  await cli(root, ['migrate']);
  const origin = await (await bootApp(root)).listen({ port: 0 });
  const response = await fetch(`${origin}/artists`, { headers: { accept: 'application/vnd.api+json' } });
  expect(await response.json()).toMatchObject({ data: [{ id: '1', attributes: { name: 'Accept' } }] });
});

test('a broken model does not stop the commands that could mend it', async () => {
  const root = await helpDesk({ 'app/models/broken.ts': "throw new Error('broken');" });
  for (const line of ['db:types', 'migrate', 'make:model Profile'])
    expect(await command(root, line)).toMatchObject({ status: 0, stderr: '' });
  const app = await bootApp(root, { routes: false });
  const { Team } = await import(join(root, 'app/models/team.ts'));
  expect(() => app.run(() => Team.query())).toThrow('broken');
});

test('a model with protections must be where relations can find it', async () => {
  const root = await helpDesk({
    'app/elsewhere.ts': modelFile(`export class Plain extends model('profiles') {}
export class Guarded extends model('users', { hidden: ['email'] }) {}`),
  });
  const app = await bootApp(root);
  const { Plain, Guarded } = await import(join(root, 'app/elsewhere.ts'));
  expect(await app.run(() => Plain.query().count())).toBe(0);
  expect(() => app.run(() => Guarded.query())).toThrow(/Guarded was not found at boot[^]*app\/models/);
});

test('without db/schema.ts, a model says how to make it', async () => {
  const root = await helpDesk();
  rmSync(join(root, 'db/schema.ts'));
  const app = await bootApp(root);
  const { Team } = await import(join(root, 'app/models/team.ts'));
  expect(() => app.run(() => Team.query())).toThrow('Run `phenomine db:types`');
});

test("in a build, a module's model that no code imports still guards its rows", async () => {
  const root = await helpDesk({
    'modules/people/module.ts': 'export default {};',
    'modules/people/models/user.ts': modelFile("export class User extends model('users', { hidden: ['email'] }) {}"),
    'routes/web.ts': `
      import { Route } from 'phenomine';
      import { Ticket } from '../app/models/ticket.js';
      Route.get('/', async () => (await (await Ticket.factory().create()).load('author')).author);`,
  });
  expect(await cli(root, ['build'])).toMatchObject({ status: 0, stderr: '' });
  for (const folder of ['app', 'modules', 'db']) rmSync(join(root, folder), { recursive: true });
  expect(Object.keys(await get(root, '/', { build: true }))).toEqual(['id', 'team_id', 'manager_id', 'name']);
});

test('a model reads its own connection, and a declared relation can lead to another', async () => {
  const archive = await createDatabase('sqlite');
  await directSql(
    archive,
    'create table tickets (id integer primary key, team_id integer not null, year integer not null)',
  );
  const root = await helpDesk(
    {
      'app/models/old-ticket.ts': modelFile(`export class OldTicket extends model('tickets', {
        connection: 'archive',
        relations: { team: { kind: 'belongsTo', table: 'teams', column: 'team_id' } },
      }) {}
      export class Profile extends model('profiles', { connection: 'main' }) {}`),
      'routes/web.ts': `
        import { Route } from 'phenomine';
        import { OldTicket, Profile } from '../app/models/old-ticket.js';
        import { Team } from '../app/models/team.js';
        Route.get('/', async () => {
          await OldTicket.create({ team_id: (await Team.create({ name: 'red' })).id, year: 1999 });
          return [await OldTicket.query().with('team').get(), await Profile.query().count()];
        });`,
    },
    { archive },
  );
  // In a process of its own, because jest would keep the schema that it reads.
  expect((await cli(root, ['route:list'])).stderr).toContain('phenomine db:types --connection archive');
  await command(root, 'db:types --connection archive');
  expect(await get(root, '/')).toEqual([[{ id: 1, team_id: 1, year: 1999, team: { id: 1, name: 'red' } }], 0]);
});

test('the seeders of migrate:reset --seed see a table that the same command has added', async () => {
  const root = await helpDesk({
    'db/seeders/note-seeder.ts': `
      import { Seeder } from 'phenomine/database';
      import { Note } from '../../app/models/note.js';
      export default class extends Seeder { async run() { await Note.factory().count(2).create(); } }`,
  });
  expect((await command(root, 'make:model Note --migration')).status).toBe(0);
  expect(await cli(root, ['migrate:reset', '--seed'])).toMatchObject({ status: 0, stderr: '' });
  writeFiles(root, {
    'routes/web.ts': `
      import { Route } from 'phenomine';
      import { Note } from '../app/models/note.js';
      Route.get('/', () => Note.query().pluck('id'));`,
  });
  expect(await get(root, '/')).toEqual([1, 2]);
});

test("another tool's db/schema.ts is neither read nor overwritten", async () => {
  const text = "export const users = 'a table of another ORM';\n";
  const root = makeApp({
    'db/schema.ts': text,
    'routes/web.ts': `
      import { Route } from 'phenomine';
      import { users } from '../db/schema.js';
      Route.get('/', () => [users]);`,
  });
  for (const line of ['make:model Note --migration', 'migrate', 'migrate:check', 'migrate:rollback'])
    expect(await command(root, line)).toMatchObject({ status: 0 });
  expect((await command(root, 'db:types')).stderr).toContain('`db:types` did not write it');
  expect(readFileSync(join(root, 'db/schema.ts'), 'utf8')).toBe(text);
  expect(readFileSync(join(root, 'app/models/note.ts'), 'utf8')).toContain('extends Repository');
  expect((await cli(root, ['build'])).status).toBe(0);
  for (const build of [false, true]) expect(await get(root, '/', { build })).toEqual(['a table of another ORM']);
});
