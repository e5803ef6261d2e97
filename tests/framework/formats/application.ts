// The application that wrote the fixtures, and that opens them. Its migrations and its seeder must not change by a
// character: their checksums are in the backups.
import { fileURLToPath } from 'node:url';
import { bootApp, makeApp } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { connectionsFile, createDatabase } from '../../support/engines.js';

export const FIXTURES = fileURLToPath(new URL('fixtures', import.meta.url));
export const CENTURY = 100 * 365 * 86_400_000;
export const ACCOUNT = { email: 'user@example.test', password: 'pässword 🔑' };

export const ENV = {
  APP_KEY: `base64:${Buffer.alloc(32, 1).toString('base64')}`,
  APP_URL: 'https://shop.example.test',
  MAIL_FROM: 'Shop <shop@example.test>',
};

const FILES = {
  'package.json': '{ "name": "formats", "type": "module" }',
  'config/auth.ts': 'export default { attempts: { limit: 2, seconds: 600 } };',
  'config/flags.ts': 'export default { flags: { checkout: { percentage: 30 }, café: { percentage: 50 } } };',
  'config/hashing.ts': 'export default { passes: 1, memory: 64 };',
  'db/migrations/1_users.ts': `
import { Migration, Schema } from 'phenomine/database';
export default class extends Migration {
  async up() {
    await Schema.create('users', (table) => {
      table.id();
      table.string('email').unique();
      table.string('password').nullable();
      table.decimal('credit', 10, 2);
      table.boolean('active');
      table.date('born');
      table.timestamp('joined');
      table.json('tags');
      table.binary('picture');
    });
  }
  async down() { await Schema.drop('users'); }
}`,
  'db/migrations/2_halfway.ts': `
import { Migration, Schema } from 'phenomine/database';
export default class extends Migration {
  transaction = false;
  async up() { await Schema.create('notes', (table) => { table.id(); }); throw new Error('Stopped halfway'); }
  async down() { await Schema.drop('notes'); }
}`,
  'db/seeders/users.ts': `
import { DB, Seeder } from 'phenomine/database';
export default class extends Seeder {
  async run() {
    const row = { credit: '12.50', active: true, born: '2000-02-29', joined: new Date('2026-01-02T03:04:05.678Z') };
    const rest = { tags: { list: ['é', null] }, picture: Buffer.from([0, 255]) };
    await DB.table('users').insert(['user', 'zoë'].map((name) => ({ email: name + '@example.test', ...row, ...rest })));
  }
  async rollback() { await DB.table('users').delete(); }
}`,
  'app/tasks/note.ts': `
import { Task } from 'phenomine/queue';
export const probe = { fails: false, runs: [] };
export class Note extends Task<unknown> {
  handle(payload: unknown) {
    // A stack would put paths into the fixtures.
    if (probe.fails) throw Object.assign(new Error('Out of paper'), { stack: 'Error: Out of paper' });
    probe.runs.push(payload);
  }
}`,
  'app/controllers/invoice-controller.ts': `
import { Get, request, signed } from 'phenomine';
export class InvoiceController {
  @Get('/invoices/{id}', { name: 'invoice', middleware: [signed] })
  show(id: number) { return { id, note: request().query('note') }; }
}`,
  'routes/web.ts': `
import { abort, request, Route, session, throttle } from 'phenomine';
import { Auth, auth } from 'phenomine/auth';
Route.post('/login', async () => {
  await Auth.login((await Auth.verify(request().body('email'), request().body('password'))) ?? abort(401));
  session().put('cart', request().body('cart'));
  session().flash('status', 'Welcome');
});
Route.get('/me', async () => ({
  email: (await Auth.user()).email,
  cart: await session().get('cart'),
  status: await session().get('status'),
})).middleware(auth('session', 'token'));
Route.get('/limited', () => 'ok').middleware(throttle({ requests: 5, seconds: 600 }));`,
};

/** Too long for a cookie unless it is compressed. */
export const LONG_CART = Array(1000).fill('café');

/** Writes the application, with an empty database. Its sessions and tasks are there too, unless `env` moves them. */
export async function makeShop(engine, env = {}) {
  const root = makeApp({ ...FILES, 'config/database.ts': connectionsFile({ main: await createDatabase(engine) }) });
  const variables = { ...ENV, SESSION_DRIVER: 'database', ...env };
  return {
    root,
    command: (args) => command(root, args, variables),
    /** Gives the application, its tasks and `send(path, headers, json)`, which posts if there is JSON. */
    async serve(more = {}) {
      const app = await bootApp(root, { env: { ...variables, ...more } });
      const url = await app.listen({ port: 0 });
      const send = (path, headers = {}, json?) =>
        fetch(url + path, {
          headers: { accept: 'application/json', 'content-type': 'application/json', ...headers },
          ...(json && { method: 'POST', body: JSON.stringify(json) }),
        });
      return { app, send, ...(await import(`${root}/app/tasks/note.ts`)) };
    },
  };
}

export const inRedis = ({ env }) => ({
  ...env,
  SESSION_DRIVER: 'redis',
  QUEUE_DRIVER: 'redis',
  THROTTLE_STORE: 'redis',
});

/** Which of the users 1 to 200 have each flag. */
export async function rollOuts(Flag) {
  const ids = Array.from({ length: 200 }, (_, index) => index + 1);
  const row = async (name) => (await Promise.all(ids.map((id) => Flag.enabled(name, id)))).map(Number).join('');
  return { checkout: await row('checkout'), café: await row('café') };
}
