// A suspended server keeps its sockets open and answers nothing.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { Route } from 'phenomine';
import { DB } from 'phenomine/database';
import { Queue } from 'phenomine/queue';
import { bootApp, defer, launch, makeApp, startCli, tempFolder } from '../../support/apps.js';
import { connectionsFile, directSql } from '../../support/engines.js';
import { serveWith } from '../../support/http.js';
import { describeIf } from '../../support/optional.js';
import { describeOwnMysql, describeOwnPostgres, mysqlServer, postgresServer } from '../../support/own-servers.js';
import { freePort } from '../../support/ports.js';
import { bootOn, collect, failureOf, runningOn, sleepSql } from '../../support/slow-statements.js';
import { until } from '../../support/waiting.js';

const TIMED_OUT = { code: 'E_STATEMENT_TIMEOUT' };

/** Starts a server with a table `items` for a suite. Gives `{ server, settings }`. */
function useServer(driver, make) {
  const own: any = {};
  beforeAll(async () => {
    own.server = await make();
    await own.server.start();
    own.settings = { driver, url: own.server.url };
    await directSql(own.settings, 'create table items (n integer)');
  });
  afterEach(async () => {
    own.server.thaw();
    await until(async () => (await runningOn(own.settings)).length === 0, 15_000);
    await directSql(own.settings, 'delete from items');
  });
  return own;
}

/** Leaves so many open handles in the pool. */
const warmUp = (engine, count) => Promise.all(Array.from({ length: count }, () => DB.raw(sleepSql(engine, 0.1))));

function declareAlike(engine, own) {
  test('a frozen server ends every wait, with or without a limit, and the pool recovers', async () => {
    const { server, settings } = own;
    const unlimited = await bootOn({ ...settings, healthCheckInterval: 400 });
    await warmUp(engine, 2);
    const app = await bootOn({ ...settings, statementTimeout: 600 });
    await DB.table('items').count();
    const [committing, writing] = [await DB.beginTransaction(), await DB.beginTransaction()];
    await warmUp(engine, 4);

    server.freeze();
    const waits = {
      write: DB.raw('insert into items values (1)'),
      begin: DB.transaction(() => {}),
      stream: collect(DB.table('items').stream()),
      knex: DB.knex()('items'),
      commit: committing.commit(),
      inTransaction: writing.raw('insert into items values (2)'),
      unlimited: unlimited.run(() => DB.raw('select 1')),
      // More than the system's buffers take, so it is never sent whole.
      large: unlimited.run(() => DB.raw(`select '${'x'.repeat(15e6)}'`)),
    };
    const outcomes = Object.entries(waits).map(async ([name, wait]) => [name, await failureOf(wait)]);
    expect(Object.fromEntries(await Promise.all(outcomes))).toMatchObject({
      write: { ...TIMED_OUT, mayHaveTakenEffect: true, message: expect.stringContaining('outcome is unknown') },
      begin: TIMED_OUT,
      stream: TIMED_OUT,
      knex: TIMED_OUT,
      commit: { ...TIMED_OUT, mayHaveTakenEffect: true },
      inTransaction: { ...TIMED_OUT, mayHaveTakenEffect: false },
      unlimited: { code: 'E_CONNECTION', message: expect.stringContaining('stopped answering') },
      large: { code: 'E_CONNECTION' },
    });
    await expect(writing.commit()).rejects.toMatchObject({ code: 'E_TRANSACTION_LOST' });

    server.thaw();
    for (const each of [app, unlimited]) {
      expect(await each.run(() => DB.raw('select n from items where n = 2'))).toEqual([]);
      await each.close();
    }
  });

  test('without a limit, a connection whose packets are dropped is noticed though its server is well', async () => {
    const pairs = [];
    const relay = createServer((near) => {
      const far = connect(own.server.port, '127.0.0.1');
      for (const socket of [near, far]) socket.on('error', () => {});
      near.pipe(far).pipe(near);
      pairs.push({ near, far });
    });
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    defer(() => void relay.close());
    const url = Object.assign(new URL(own.settings.url), { port: relay.address().port }).href;
    const app = await bootOn({ driver: engine, url, healthCheckInterval: 400 });
    await DB.raw('select 1');
    pairs[0].near.unpipe();
    await expect(DB.raw('insert into items values (1)')).rejects.toMatchObject({ code: 'E_CONNECTION' });
    expect(await DB.raw('select n from items')).toEqual([]);
    await app.close();
    for (const socket of Object.values<any>(pairs[0])) socket.destroy();
  });

  test.each(['running', 'frozen'])(
    'SIGTERM during slow statements ends the process, with the server %s',
    async (state) => {
      const { server, settings } = own;
      // Longer than the test may take.
      const SLEEP = sleepSql(engine, 600);
      const root = makeApp({
        'config/database.ts': connectionsFile({ main: { ...settings, healthCheckInterval: 0 } }),
        'config/http.ts': 'export default { shutdownTimeout: 200 };',
        'routes/web.ts': `import { Route } from 'phenomine'; import { DB } from 'phenomine/database';
        Route.get('/plain', () => DB.raw('${SLEEP}'));
        Route.get('/transaction', () => DB.transaction(async () => { await DB.raw('insert into items values (1)'); await DB.raw('${SLEEP}'); }));`,
      });
      const env = { QUEUE_DRIVER: 'database', APP_KEY: `base64:${Buffer.alloc(32).toString('base64')}` };
      const web = startCli(root, ['serve', '-p', '0'], env);
      const worker = state === 'frozen' ? startCli(root, ['queue:work'], env) : undefined;
      const [origin] = await web.waitFor(/http:\/\/127.0.0.1:\d+/);
      await worker?.waitFor(/Working on/);
      for (const path of ['/plain', '/transaction']) fetch(origin + path).catch(() => {});
      await until(async () => (await runningOn(settings)).filter((sql) => sql === SLEEP).length === 2);

      if (state === 'frozen') server.freeze();
      for (const each of [web, worker]) each?.child.kill('SIGTERM');
      expect(await web.done).toMatchObject({ status: 0, stderr: '' });
      expect(await (worker ?? web).done).toMatchObject({ status: 0 });

      server.thaw();
      // A frozen MySQL could be sent no KILL, and takes seconds to find out by itself that its clients have left.
      if (state === 'frozen' && engine === 'mysql') await server.stop().then(server.start);
      await until(async () => (await runningOn(settings)).length === 0, 15_000);
      expect(await directSql(settings, 'select n from items')).toEqual([]);
    },
  );
}

describeOwnMysql('on mysql', () => declareAlike('mysql', useServer('mysql', mysqlServer)));

describeOwnPostgres('on pgsql', () => {
  const own = useServer('pgsql', postgresServer);
  declareAlike('pgsql', own);

  const backends = async (name) =>
    (await directSql(own.settings, `select pid from pg_stat_activity where application_name = '${name}'`)).map(
      ({ pid }) => pid,
    );
  const named = (name, limits) => ({ ...own.settings, url: `${own.settings.url}?application_name=${name}`, ...limits });

  test('one frozen backend holds up only the request that has it, though all want the same columns', async () => {
    const files = { 'config/database.ts': connectionsFile({ main: named('web', { requestStatementTimeout: 1000 }) }) };
    const { app, get } = await serveWith(() => Route.get('/items', () => DB.table('items').get()), { files });
    await DB.raw('select 1');
    own.server.freeze((await backends('web'))[0]);
    const statuses = [];
    await Promise.all(Array.from({ length: 6 }, async () => statuses.push((await get('/items')).status)));
    expect(statuses).toEqual([200, 200, 200, 200, 200, 500]);
    expect(app.logs.join()).toContain('did not finish in 1000 ms');
    await app.close();
  });

  test("the same holds for the first look at a table of the framework's", async () => {
    const root = makeApp({
      'config/database.ts': connectionsFile({ main: named('queue', { statementTimeout: 1000 }) }),
      'app/tasks/a.ts': "import { Task } from 'phenomine/queue'; export class A extends Task { handle() {} }",
    });
    const app = await bootApp(root, { env: { QUEUE_DRIVER: 'database' } });
    const { A } = await import(join(root, 'app/tasks/a.ts'));
    await directSql(own.settings, 'drop table if exists phenomine_tasks');
    await Queue.drain();
    own.server.freeze((await backends('queue'))[0]);
    const codes = [];
    await Promise.all([1, 2, 3].map(async () => codes.push((await failureOf(Queue.push(A))).code)));
    expect(codes).toEqual([undefined, undefined, 'E_STATEMENT_TIMEOUT']);
    await app.close();
  });

  test('a write that a frozen backend had not read is not made when it thaws', async () => {
    const app = await bootOn(named('writer', { statementTimeout: 400 }));
    await DB.raw('select 1');
    own.server.freeze((await backends('writer'))[0]);
    await expect(DB.raw('insert into items values (1)')).rejects.toMatchObject(TIMED_OUT);
    own.server.thaw();
    await until(async () => (await backends('writer')).length === 0);
    expect(await DB.raw('select n from items')).toEqual([]);
    await app.close();
  });

  const describePgBouncer = describeIf(
    spawnSync('pgbouncer', ['--version']).status === 0,
    'pgbouncer is not installed',
  );
  describePgBouncer('through PgBouncer in transaction mode, with one server connection', () => {
    test('a statement is cancelled at its limit, and the next client of that connection has none', async () => {
      const [folder, port] = [tempFolder(), await freePort()];
      chmodSync(folder, 0o755);
      const lines = [
        '[databases]',
        `postgres = host=127.0.0.1 port=${own.server.port} user=postgres`,
        '[pgbouncer]',
        'listen_addr = 127.0.0.1',
        `listen_port = ${port}`,
        'unix_socket_dir =',
        'auth_type = any',
        'pool_mode = transaction',
        'default_pool_size = 1',
      ];
      writeFileSync(join(folder, 'pgbouncer.ini'), lines.join('\n'));
      const user = process.getuid() === 0 ? ['-u', 'postgres'] : [];
      await launch('pgbouncer', [...user, 'pgbouncer.ini'], { cwd: folder }).waitFor(/process up/);
      const pooled = { driver: 'pgsql', url: `postgres://postgres@127.0.0.1:${port}/postgres` };

      const limited = await bootOn({ ...pooled, statementTimeout: 400 });
      for (const run of [(work) => work(), (work) => DB.transaction(work)]) {
        const error = await failureOf(run(() => DB.raw(sleepSql('pgsql'))));
        expect(error).toMatchObject({ ...TIMED_OUT, mayHaveTakenEffect: false });
        expect(await runningOn(own.settings)).toEqual([]);
      }
      // The health checks queue behind the statement, which must not count against it.
      const unlimited = await bootOn({ ...pooled, healthCheckInterval: 300 });
      expect(await DB.raw(sleepSql('pgsql', 1.6))).toHaveLength(1);
      await Promise.all([limited.close(), unlimited.close()]);
    });
  });
});
