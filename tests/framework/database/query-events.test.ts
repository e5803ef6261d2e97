import { jest } from '@jest/globals';
import knex from 'knex';
import { Model } from 'objection';
import { Log, Route } from 'phenomine';
import { DB, QueryError, Schema, UniqueViolationError } from 'phenomine/database';
import { Queue } from 'phenomine/queue';
import { bootApp, makeApp } from '../../support/apps.js';
import { migration, succeed } from '../../support/database.js';
import { connectionsFile, createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { serveWith } from '../../support/http.js';
import { useProbes } from '../../support/queue.js';
import { collect, failureOf, sleepSql } from '../../support/slow-statements.js';
import { until } from '../../support/waiting.js';

class Note extends Model {
  static tableName = 'notes';
}

const verbOf = ({ sql }) => /\w+/.exec(sql)[0].toLowerCase();
const notes = () => DB.table('notes');

function listenTo(database = DB) {
  const heard = [];
  database.listen((event) => heard.push(event));
  return heard;
}

/** Records a knex instance's events. */
function record(instance) {
  const seen = { queries: [], responses: [], errors: [] };
  instance.on('query', (query) => seen.queries.push(query));
  instance.on('query-response', (response, query, builder) => seen.responses.push({ response, query, builder }));
  instance.on('query-error', (error, query) => seen.errors.push({ error, query }));
  return seen;
}

function plainKnex({ driver, url, database }) {
  if (driver === 'sqlite')
    return knex({ client: 'better-sqlite3', connection: { filename: database }, useNullAsDefault: true });
  return knex({ client: driver === 'pgsql' ? 'pg' : 'mysql2', connection: url });
}

/** Each way to send statements, with the first word of each statement that it sends. */
const OWN: [string, () => unknown, string[]][] = [
  ['the query builder', () => notes().where('id', 1).get(), ['select']],
  ['raw', () => DB.raw('update notes set text = ?', ['b']), ['update']],
  ['unprepared', () => DB.unprepared('delete from notes'), ['delete']],
  ['a stream', () => collect(notes().stream()), ['select']],
  [
    'nested transactions',
    () => DB.transaction(() => DB.transaction(() => DB.raw('select 1'))),
    ['begin', 'savepoint', 'select', 'release', 'commit'],
  ],
  ['a manual transaction', async () => (await DB.beginTransaction()).rollBack(), ['begin', 'rollback']],
  ["knex's builder", () => DB.knex()('notes').where('id', 1), ['select']],
  ["knex's builder in a transaction", () => DB.transaction(() => DB.knex()('notes')), ['begin', 'select', 'commit']],
  ['a model', () => Note.query().patch({ text: 'b' } as any), ['update']],
  ["a model's transaction", () => Note.transaction((trx) => Note.query(trx)), ['begin', 'select', 'commit']],
];

/** What plain knex raises no `query-response` for. */
const UNANSWERED: [string, (instance) => unknown, string[]][] = [
  ["knex's stream", (instance) => collect(instance('notes').stream()), ['select']],
  [
    "knex's transactions",
    (instance) => instance.transaction((trx) => trx.transaction((inner) => inner('notes'))),
    ['begin', 'savepoint', 'select', 'release', 'commit'],
  ],
];

describeEngines((engine) => {
  let settings, files, app;
  beforeAll(async () => {
    settings = await createDatabase(engine);
    const connections = { main: settings, other: await createDatabase(engine) };
    if (engine !== 'sqlite') connections.main = { ...settings, poolSize: 1 };
    files = { 'config/database.ts': connectionsFile(connections) };
    await directSql(settings, 'create table notes (id integer primary key, text varchar(200))');
    await directSql(settings, 'create table audit (text varchar(200))');
  });
  beforeEach(async () => {
    for (const sql of ['delete from audit', 'delete from notes', "insert into notes values (1, 'a'), (2, 'z')"])
      await directSql(settings, sql);
    app = await bootApp(makeApp(files, ['objection']), { env: { ORM_DRIVER: 'objection' } });
  });
  afterEach(() => app.close());

  describe("knex's events", () => {
    test.each(OWN)('are raised once for each statement of %s', async (_, send, verbs) => {
      const { queries, responses, errors } = record(DB.knex());
      await send();
      expect(queries.map(verbOf)).toEqual(verbs);
      const ids = queries.map((query) => query.__knexQueryUid);
      expect(new Set(ids.filter(Boolean)).size).toBe(verbs.length);
      expect(responses.map(({ query }) => query.__knexQueryUid)).toEqual(ids);
      expect(errors).toEqual([]);
    });

    // Plain knex needs another package to stream from PostgreSQL, and cannot stream from better-sqlite3.
    const comparable = UNANSWERED.filter(([name]) => engine === 'mysql' || !name.includes('stream'));
    test.each(comparable)('are those of plain knex for %s', async (_, send, verbs) => {
      const seen = record(DB.knex());
      await send(DB.knex());
      const plain = plainKnex(settings);
      const expected = record(plain);
      await send(plain);
      await plain.destroy();
      expect(seen.queries.map(verbOf)).toEqual(verbs);
      expect([expected.queries.length, expected.responses.length]).toEqual([verbs.length, seen.responses.length]);
    });

    test('are raised for Schema', async () => {
      const { queries, responses } = record(DB.knex());
      const heard = listenTo();
      await Schema.create('tags', (table) => table.id());
      expect(queries.filter((query) => verbOf(query) === 'create')).toHaveLength(1);
      expect(responses.map(({ query }) => query.sql)).toEqual(heard.map(({ sql }) => sql));
    });

    test('have the payloads of plain knex', async () => {
      const work = async (table, read) => {
        await read(table().where('id', 1).select('text'));
        await table().insert({ id: 3, text: 'c' });
        await table().where('id', 3).update({ text: 'd' });
        await table().where('id', 3).delete();
        await failureOf(table().insert({ id: 1, text: 'c' }));
      };
      const plain = plainKnex(settings);
      const expected = record(plain);
      await work(
        () => plain('notes'),
        (query) => query,
      );
      await plain.destroy();
      const seen = record(DB.knex());
      await work(notes, (query) => query.get());

      const shapeOf = (query) => ({
        ...query,
        __knexUid: query.__knexUid.replace(/\d+$/, ''),
        __knexQueryUid: typeof query.__knexQueryUid,
        sql: query.sql.replaceAll(/["`]|notes\.|::bigint/g, ''),
        response: typeof query.response,
        context: query.method === 'select' ? undefined : query.context?.changes,
      });
      const summaryOf = ({ queries, responses, errors }) => ({
        queries: queries.map(shapeOf),
        answered: responses.map(({ query }) => shapeOf(query)),
        // PostgreSQL's response to an insert is the driver's own object.
        responses: responses.map(({ response }) => (response.command ? response.rowCount : response)),
        contexts: responses.map(({ builder }) => builder.queryContext()),
        failed: errors.map(({ query }) => shapeOf(query)),
      });
      expect(summaryOf(seen)).toEqual(summaryOf(expected));
      expect(seen.errors[0].error).toBeInstanceOf(UniqueViolationError);
      expect(seen.errors[0].query.__knexQueryUid).toBe(seen.queries.at(-1).__knexQueryUid);
    });

    test('report a failure once, from each builder', async () => {
      const { queries, responses, errors } = record(DB.knex());
      const failures = [
        await failureOf(DB.raw('select * from absent')),
        await failureOf(collect(DB.table('absent').stream())),
        await failureOf(DB.knex()('absent')),
      ];
      await failureOf(Note.query().from('absent'));
      expect(errors.map(({ query }) => query.__knexQueryUid)).toEqual(queries.map((query) => query.__knexQueryUid));
      expect(errors.map(({ error }) => error)).toEqual([...failures, expect.any(QueryError)]);
      expect(responses).toEqual([]);
    });

    test('give the statements of a transaction one id, whichever builder sent them', async () => {
      const { queries } = record(DB.knex());
      const work = () => DB.transaction(() => Promise.all([notes().get(), DB.knex()('notes')]));
      await work();
      await work();
      await DB.knex()('notes');
      await notes().get();
      const ids = queries.map((query) => query.__knexTxId);
      expect(ids).toEqual([...Array(4).fill(ids[0]), ...Array(4).fill(ids[4]), undefined, undefined]);
      expect(new Set(ids).size).toBe(3);
      expect(new Set(queries.slice(0, 4).map((query) => query.__knexUid)).size).toBe(1);
    });

    test("reach a listener that is added after a model's first query, and not one that was removed", async () => {
      const removed = jest.fn();
      DB.knex().on('query', removed);
      await Note.query();
      DB.knex().off('query', removed);
      const once = jest.fn();
      DB.knex().once('query', once);
      const { queries } = record(DB.knex());
      await notes().get();
      await Note.query();
      expect([removed.mock.calls.length, once.mock.calls.length, queries.length]).toEqual([1, 1, 2]);
    });

    test("keep a listener's rows and the caller's rows apart", async () => {
      const { responses } = record(DB.knex());
      DB.knex().on('query', ({ bindings }) => bindings.fill(99));
      DB.knex().on('query-response', (rows) => delete rows.pop().text);
      const page = await notes().where('id', '>', 0).orderBy('id').cursorPaginate({ perPage: 1, path: '/' });
      expect(page.data).toEqual([{ id: 1, text: 'a' }]);
      expect(responses.at(-1).response.map(({ text }) => text)).toEqual(['a', 'z']);
    });

    test('do not let a listener that throws break a transaction', async () => {
      DB.knex().on('query', () => {
        throw new Error('broken listener');
      });
      await DB.transaction(() => notes().where('id', 1).delete());
      expect(await directSql(settings, 'select id from notes')).toEqual([{ id: 2 }]);
      expect(app.logs.join('')).toContain('broken listener');
    });
  });

  describe('DB.listen', () => {
    test.each([...OWN, ...UNANSWERED])('hears each statement of %s once', async (_, send, verbs) => {
      const heard = listenTo();
      await send(DB.knex());
      expect(heard.map(verbOf)).toEqual(verbs);
    });

    test('gives the SQL, its values, its duration, its connection and any error', async () => {
      const heard = listenTo();
      await DB.raw('select id from notes where text = ?', ['a']);
      const error = await failureOf(DB.unprepared('select * from absent'));
      const streamError = await failureOf(collect(DB.table('absent').stream()));
      const sql = `select id from notes where text = ${engine === 'pgsql' ? '$1' : '?'}`;
      const common = { duration: expect.any(Number), connection: 'main' };
      expect(heard[0]).toEqual({ sql, bindings: ['a'], ...common });
      expect(heard[1]).toEqual({ sql: 'select * from absent', bindings: [], error, ...common });
      expect(['error' in heard[0], heard[2].error]).toEqual([false, streamError]);
    });

    test('hears every connection from DB, and one from a connection', async () => {
      const all = listenTo();
      const main = listenTo(DB.connection('main'));
      await DB.raw('select 1');
      await DB.connection('other').raw('select 2');
      expect(all.map(({ connection }) => connection)).toEqual(['main', 'other']);
      expect(main.map(({ sql }) => sql)).toEqual(['select 1']);
    });

    test('does not hear another application', async () => {
      const heard = listenTo();
      const other = await bootApp(makeApp(files));
      await DB.raw('select 1');
      await other.close();
      expect(heard).toEqual([]);
    });

    test('stops one subscription at once, however often it is told to', async () => {
      const listener = jest.fn();
      DB.listen(() => stop());
      const stop = DB.listen(listener);
      DB.listen(listener);
      await DB.raw('select 1');
      await DB.raw('select 2');
      expect(listener).toHaveBeenCalledTimes(2);
    });

    test('hears a stream when it ends, even one that is left early or left open', async () => {
      const heard = listenTo();
      for await (const row of notes().stream()) {
        expect([row.id, heard]).toEqual([1, []]);
        break;
      }
      await DB.transaction(() => notes().stream().next());
      expect(heard.map(verbOf)).toEqual(['select', 'begin', 'select', 'commit']);
      expect(heard.filter(({ error }) => error)).toEqual([]);
    });

    test("leaves out the query builder's look-ups of columns, so that counts are stable", async () => {
      const heard = listenTo();
      await notes().where('id', 1).update({ text: 'b' });
      await notes().where('id', 1).update({ text: 'c' });
      expect(heard.map(verbOf)).toEqual(['update', 'update']);
    });

    test('runs in the context of the request that sent the statement', async () => {
      const declare = () => {
        Route.get('/', async () => {
          Log.info('action');
          await Promise.all([notes().get(), DB.knex()('notes'), collect(notes().stream())]);
          return 'done';
        });
      };
      const served = await serveWith(declare, { files, env: { LOG_FORMAT: 'json' } });
      DB.listen(() => Log.info('statement'));
      await Promise.all([served.get('/'), served.get('/')]);
      const lines = served.app.logs.map((line) => JSON.parse(line));
      await served.app.close();
      const idsOf = (text) => lines.filter(({ msg }) => msg === text).map(({ requestId }) => requestId);
      expect(new Set(idsOf('action')).size).toBe(2);
      expect(idsOf('action').map((id) => idsOf('statement').filter((each) => each === id).length)).toEqual([3, 3]);
    });

    test('logs a listener that throws or rejects, and goes on', async () => {
      DB.listen(() => {
        throw new Error('thrown by a listener');
      });
      DB.listen(() => Promise.reject(new Error('rejected by a listener')));
      DB.listen(() => new Promise(() => {}));
      const heard = listenTo();
      expect(await DB.transaction(() => notes().count())).toBe(2);
      expect(await failureOf(DB.raw('select * from absent'))).toBeInstanceOf(QueryError);
      expect(heard).toHaveLength(4);
      expect(app.logs.join('')).toMatch(/thrown by a listener[^]*rejected by a listener/);
    });

    test('logs a listener that rejects after its application has closed', async () => {
      const { promise, reject } = Promise.withResolvers();
      DB.listen(() => promise);
      await DB.raw('select 1');
      await app.close();
      reject(new Error('rejected late'));
      await until(() => app.logs.length > 0);
      expect(app.logs.join('')).toContain('rejected late');
    });

    test("runs a listener's own queries outside the transaction, and does not report them", async () => {
      const writes = [];
      DB.listen((event) => writes.push(DB.table('audit').insert({ text: verbOf(event) })));
      DB.listen(() => DB.raw('select * from absent').catch(() => {}));
      const work = async () => {
        await notes().where('id', 1).delete();
        throw new Error('undone');
      };
      await expect(DB.transaction(work)).rejects.toThrow('undone');
      await Promise.all(writes);
      const audited = await directSql(settings, 'select text from audit order by text');
      expect([writes.length, audited.map(({ text }) => text)]).toEqual([3, ['begin', 'delete', 'rollback']]);
      expect(await directSql(settings, 'select id from notes')).toHaveLength(2);
    });

    test('costs no clock read of its own once its listeners have stopped', async () => {
      const now = jest.spyOn(performance, 'now');
      const reads = async () => {
        now.mockClear();
        await DB.raw('select 1');
        return now.mock.calls.length;
      };
      await DB.raw('select 1');
      const before = await reads();
      const stop = DB.listen(() => {});
      const during = await reads();
      stop();
      const after = await reads();
      now.mockRestore();
      expect([during, after]).toEqual([before + 2, before]);
    });

    if (engine !== 'sqlite') {
      test('hears a statement that was cancelled', async () => {
        const heard = listenTo();
        await failureOf(DB.knex().raw(sleepSql(engine)).timeout(100, { cancel: true }));
        await until(() => heard.length > 0);
        expect(heard.map(({ error }) => error.code)).toEqual(['E_QUERY']);
      });
    }
  });
});

describeEngines((engine) => {
  const the = useProbes(engine);

  test("the framework's own tables are reported, except to the listener that used them", async () => {
    await Queue.push(the.Probe, 'makes the table');
    const { queries } = record(DB.knex());
    const pushes = [];
    const stop = DB.listen(({ sql }) => pushes.push(Queue.push(the.Probe, sql)));
    await Queue.push(the.Probe, 'reported');
    await Promise.all(pushes);
    stop();
    expect([pushes.length, queries.map(verbOf)]).toEqual([1, ['insert']]);
  });
});

test('a dry run lets no listener write to the real database', async () => {
  const settings = await createDatabase('sqlite');
  await directSql(settings, 'create table audit (text text)');
  const up = `const writes = [];
    const stop = DB.listen(({ sql }) => writes.push(DB.raw('insert into audit values (?)', [sql]).catch(() => {})));
    await DB.raw('select 1');
    stop();
    await Promise.all(writes);
    await DB.raw('create table heard_' + writes.length + ' (id integer)');`;
  const root = makeApp({
    'config/database.ts': connectionsFile({ main: settings }),
    'db/migrations/2026_01_01_000000_listens.ts': migration(up, '', 'transaction = false;'),
  });
  expect((await succeed(root, 'migrate --pretend')).stdout).toContain('heard_1');
  expect(await directSql(settings, 'select * from audit')).toEqual([]);
});

test.each([undefined, null, 'query', {}])('DB.listen refuses %p', async (given: any) => {
  const app = await bootApp(makeApp());
  const refusal = expect.objectContaining({ code: 'E_INVALID_LISTENER' });
  expect(() => DB.listen(given)).toThrow(refusal);
  expect(() => DB.connection('sqlite').listen(given)).toThrow(refusal);
  await app.close();
});
