// One test for each member in dialects/knex/ and objection/objection-internals.ts. It fails if a release of
// the library stops calling or setting that member.
import { once } from 'node:events';
import { Model } from 'objection';
import { DB, ModelRepository, QueryError, Schema } from 'phenomine/database';
import { bootApp, makeApp } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { connectionsFile, createDatabase, describeEngines } from '../../support/engines.js';
import { knexCreates, knexFile } from '../../support/knex-projects.js';
import { appOn } from '../../support/migrations.js';
import { collect, failureOf, runningOn, sleepSql } from '../../support/slow-statements.js';
import { until } from '../../support/waiting.js';

class Ticket extends Model {
  static tableName = 'tickets';
}

class Tickets extends ModelRepository<any> {
  model = Ticket;

  query() {
    return super.query().whereNull('deleted_at');
  }
}

class TeamTickets extends Tickets {
  query = () => super.query().where('team', 1).orWhere('team', 2);
}

const ids = async (query) => (await query.orderBy('id')).map(({ id }) => id);

describeEngines((engine) => {
  let settings, app;
  const boot = () =>
    bootApp(makeApp({ 'config/database.ts': connectionsFile({ main: settings }) }, ['objection']), {
      env: { ORM_DRIVER: 'objection' },
    });
  beforeAll(async () => {
    settings = { ...(await createDatabase(engine)), ...(engine !== 'sqlite' && { poolSize: 1 }) };
    app = await boot();
    await Schema.create('tickets', (table) => {
      table.id();
      table.integer('team');
      table.dateTime('deleted_at').nullable();
    });
  });
  beforeEach(async () => {
    await DB.table('tickets').where('id', '>', 0).delete();
    await DB.table('tickets').insert(
      [1, 2, 3, 2].map((team, index) => ({ id: index + 1, team, deleted_at: index === 1 ? new Date() : null })),
    );
  });
  afterAll(() => app.close());

  test("initializeDriver: knex uses the application's copy of the driver", () => {
    const stock = Object.getPrototypeOf(DB.knex().client.constructor.prototype);
    const { _driver } = stock;
    stock._driver = () => ({ loadedByKnex: true });
    return boot()
      .then(async (other) => {
        const { driver } = DB.knex().client;
        await other.close();
        expect([driver === undefined, driver.loadedByKnex]).toEqual([false, undefined]);
      })
      .finally(() => {
        stock._driver = _driver;
      });
  });

  test('database: columnInfo finds the table', async () => {
    expect(Object.keys(await DB.knex()('tickets').columnInfo()).sort()).toEqual(['deleted_at', 'id', 'team']);
  });

  test('positionBindings: a question mark in quotes is text', async () => {
    expect(await DB.knex().select(DB.knex().raw("'Why?' as a"))).toEqual([{ a: 'Why?' }]);
  });

  test("acquireRawConnection: a handle of one's own leads to this database", async () => {
    const knex = DB.knex();
    const handle = await knex.client.acquireRawConnection();
    expect(await ids(knex('tickets').connection(handle))).toEqual([1, 2, 3, 4]);
    await knex.client.destroyRawConnection(handle);
    await expect(ids(knex('tickets').connection(handle))).rejects.toThrow(/not open|was lost/);
  });

  test('acquireConnection and releaseConnection: queries join the transaction, and give it back', async () => {
    const work = async () => {
      await DB.knex()('tickets').delete();
      throw new Error(`${await DB.table('tickets').count()} left`);
    };
    await expect(DB.transaction(work)).rejects.toThrow('0 left');
    expect(await DB.table('tickets').count()).toBe(4);
  });

  test('__knexUid: events name the handle', async () => {
    let seen;
    await DB.knex()('tickets').on('query', (query) => {
      seen = query;
    });
    expect(seen.__knexUid).toMatch(/^__knexUid\d+$/);
  });

  test("__knexTxId: knex's events name a transaction of DB", async () => {
    const heard = [];
    const record = (query) => heard.push(query.__knexTxId);
    DB.knex().on('query', record);
    await DB.transaction(() => DB.knex()('tickets'));
    DB.knex().off('query', record);
    expect(heard).toEqual([expect.any(String), heard[0], heard[0]]);
  });

  test("processResponse and __knexQueryUid: the query builder's events look like knex's", async () => {
    const heard = [];
    const record = (response, query) => heard.push([response, typeof query.__knexQueryUid]);
    DB.knex().on('query-response', record);
    await DB.knex()('tickets').where('team', 2).update({ team: 5 });
    await DB.table('tickets').where('team', 5).update({ team: 2 });
    DB.knex().off('query-response', record);
    expect(heard).toEqual([
      [2, 'string'],
      [2, 'string'],
    ]);
  });

  test("a copy's client events: a model's query reaches the original's listeners", async () => {
    await Ticket.query();
    const heard = once(DB.knex(), 'query-response');
    await Ticket.query();
    expect((await heard)[0]).toHaveLength(4);
  });

  test("transaction: knex's own is refused inside one of DB, and works outside", async () => {
    const inner = () =>
      DB.knex().transaction(async (trx) => Promise.all([1, 2].map((id) => trx('tickets').where({ id }).delete())));
    await expect(DB.transaction(inner)).rejects.toMatchObject({ code: 'E_KNEX_TRANSACTION' });
    expect(await inner()).toEqual([1, 1]);
  });

  test("_query and its response: results are knex's, and errors the framework's", async () => {
    expect(await DB.knex()('tickets').where('team', 2).update({ team: 5 })).toBe(2);
    expect(await DB.knex()('tickets').orderBy('id').pluck('team')).toEqual([1, 5, 3, 5]);
    expect(await failureOf(DB.knex()('absent'))).toBeInstanceOf(QueryError);
  });

  test('_stream: a stream gives rows or an error, and may be left early', async () => {
    const stream = () => DB.knex()('tickets').select('id').where('team', 2).orderBy('id').stream();
    await DB.transaction(async () => {
      for await (const row of stream()) if (row) break;
      expect(await collect(stream())).toEqual([{ id: 2 }, { id: 4 }]);
    });
    expect(await failureOf(collect(DB.knex()('absent').stream()))).toBeInstanceOf(QueryError);
  });

  test("releaseConnection: a stream that closes late does not give away someone else's handle", async () => {
    const stream = DB.knex()('tickets').stream();
    await once(stream, 'finish');
    const trx = await DB.knex().transaction();
    await trx('tickets').delete();
    expect(await collect(stream)).toHaveLength(4);
    await trx.commit();
    expect(await DB.table('tickets').count()).toBe(0);
  });

  test('destroy: it closes the connection', async () => {
    const other = await boot();
    await DB.knex().destroy();
    const error = await failureOf(DB.raw('select 1'));
    await other.close();
    expect(error.code).toBe('E_CONNECTION_CLOSED');
  });

  if (engine !== 'sqlite') {
    test('_stream: a long stream cannot keep its transaction waiting', async () => {
      const many = () =>
        DB.knex().select('a.id').fromRaw('tickets a, tickets b, tickets c, tickets d, tickets e').stream();
      let read = 0;
      await DB.transaction(async () => {
        for await (const { id } of many()) if (read++ === 0) await DB.raw(`select ${id}`);
      });
      let unread;
      await DB.transaction(() => {
        unread = many();
        return once(unread, 'readable');
      });
      expect([read, (await collect(unread)).length]).toEqual([1024, 1024]);
    });

    test('cancelQuery: timeout() with cancel stops the statement, which is not run on', async () => {
      const query = DB.knex().raw(sleepSql(engine, 600));
      const errors = [];
      DB.knex().once('query-error', (error) => errors.push(error));
      await expect(query.timeout(300, { cancel: true })).rejects.toThrow('Defined query timeout');
      await until(() => errors.length > 0, 5000);
      expect(errors[0].message).toContain('its caller stopped waiting');
      expect(await runningOn(settings)).toEqual([]);
    });

    test('__knex__disposed: the handle of a query that knex gave up on is not lent again', async () => {
      const identity = `select ${engine === 'mysql' ? 'connection_id' : 'pg_backend_pid'}() as id`;
      const before = await DB.raw(identity);
      await expect(DB.knex().raw(sleepSql(engine)).timeout(10)).rejects.toThrow('timeout');
      expect(await DB.raw(identity)).not.toEqual(before);
    });
  }

  test("runner and _single: a model's write is coerced to its column's type", async () => {
    await expect(Ticket.query().patch({ team: 'many' } as any)).rejects.toMatchObject({ code: 'E_INVALID_QUERY' });
  });

  test("a copy's transaction and acquireConnection: a model's transaction is one of DB", async () => {
    const trx = await Ticket.startTransaction();
    await Ticket.query(trx).delete();
    await trx.rollback();
    expect(await Ticket.transaction(async () => DB.getTransaction() !== undefined)).toBe(true);
    expect(await DB.table('tickets').count()).toBe(4);
  });

  test('queryCompiler and _statements: a model compares times as times', async () => {
    await DB.raw("update tickets set deleted_at = '2021-01-01 00:00:00' where id = 2");
    expect(await ids(Ticket.query().where('deleted_at', new Date('2021-01-01')))).toEqual([2]);
  });

  test('Model.knex: a model needs no binding', async () => {
    expect(await ids(Ticket.query())).toEqual([1, 2, 3, 4]);
  });

  test("whereGroup: an or does not reach past what a repository's query() adds", async () => {
    const either = () => new Tickets().query().where('id', 1).orWhere('id', 2);
    expect(await ids(either())).toEqual([1]);
    expect(await ids(new Tickets().query().orWhere('id', 2).orWhereIn('id', [3]))).toEqual([3]);
    expect(await ids(new Tickets().query().where('id', 1).clone().orWhereRaw('id = 2'))).toEqual([1]);
    expect(await ids(Ticket.query().whereIn('id', either().select('id')))).toEqual([1]);
    const team = new TeamTickets();
    expect(await ids(team.query().where('id', 4).orWhere('id', 3).orWhere('id', 2))).toEqual([4]);
    expect([await team.find(2), await team.find(3)]).toEqual([undefined, undefined]);
    expect([await either().resultSize(), await either().patch({ team: 9 }), await either().delete()]).toEqual([
      1, 1, 1,
    ]);
    expect(await ids(Ticket.query())).toEqual([2, 3, 4]);
  });
});

describeEngines((engine) => {
  describe("a knex migration's knex", () => {
    /** Runs `code` after the table `a` is made, and gives the names in that table, or else the error. */
    async function namesAfter(code) {
      const files = { 'db/migrations/1_a.js': knexCreates('a'), 'db/migrations/2_b.js': knexFile(code) };
      const app = await appOn(engine, {}, files);
      return (await command(app.root, 'migrate')).stderr || app.names('a');
    }

    test('transacting and _lastChild: its transactions are savepoints, and run in turn', async () => {
      const code = `await Promise.allSettled(['x', 'y', 'z'].map((name) => knex.transaction(async (trx) => {
        await trx('a').insert({ name });
        if (name === 'y') throw new Error();
      })));`;
      expect(await namesAfter(code)).toEqual(['x', 'z']);
    });

    test('runner and ddl: schema changes that start together all take effect', async () => {
      const code = `await knex.schema.table('a', (t) => { t.integer('b'); t.integer('c'); });
        await Promise.all(['b', 'c'].map((name) => knex.schema.table('a', (t) => t.dropColumn(name))));
        await knex('a').insert({ name: Object.keys(await knex('a').columnInfo()).sort().join() });`;
      expect(await namesAfter(code)).toEqual(['id,name']);
    });

    test('_stream and processResponse: the reader of a stream can write', async () => {
      const code = `await knex('a').insert({ name: 'x' });
        for await (const { name } of knex('a').stream()) await knex('a').insert({ name: name + '!' });`;
      expect(await namesAfter(code)).toEqual(['x', 'x!']);
    });

    if (engine !== 'sqlite') {
      test('cancelQuery and cancelOnTimeout: timeout() with cancel stops the statement', async () => {
        const code = `await knex.raw('${sleepSql(engine, 600)}').timeout(200, { cancel: true });`;
        expect(await namesAfter(code)).toMatch(/^E_MIGRATION_FAILED[^]*200 ?ms/);
      });
    }

    if (engine === 'mysql') {
      test('isMariaDB: dropUniqueIfExists reaches the server', async () => {
        const code = "await knex.schema.table('a', (t) => t.dropUniqueIfExists('name'));";
        expect(String(await namesAfter(code))).not.toContain('is not supported for mysql');
      });
    }
  });
});
