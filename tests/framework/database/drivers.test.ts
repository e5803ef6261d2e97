import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { inspect } from 'node:util';
import { ConnectionError, DB, ForeignKeyViolationError, QueryError, UniqueViolationError } from 'phenomine/database';
import { bootApp, defer, makeApp } from '../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines, useEngine } from '../../support/engines.js';

const bootOn = (settings) => bootApp(makeApp({ 'config/database.ts': connectionsFile({ main: settings }) }));
const failureOf = (work) =>
  work.then(
    () => 'no failure',
    (error) => error,
  );

async function listen(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  defer(() => void server.close());
  return server.address().port;
}

describeEngines((engine) => {
  useEngine(engine);

  test('violations have the same classes', async () => {
    await DB.raw('create table parents (id integer primary key, code varchar(9) unique)');
    await DB.raw(
      'create table children (parent integer not null, foreign key (parent) references parents (id) on delete restrict)',
    );
    await DB.raw("insert into parents values (1, 'a')");
    await DB.raw('insert into children values (1)');
    const classes = {
      "insert into parents values (1, 'b')": UniqueViolationError,
      "insert into parents values (2, 'a')": UniqueViolationError,
      'insert into children values (2)': ForeignKeyViolationError,
      'delete from parents': ForeignKeyViolationError,
      'insert into children values (null)': QueryError,
      'select 1; select 2': QueryError,
    };
    for (const [sql, type] of Object.entries(classes)) expect((await failureOf(DB.raw(sql))).constructor).toBe(type);
    await expect(DB.knex()('parents').insert({ id: 1 })).rejects.toThrow(UniqueViolationError);
    await expect(DB.raw('select * from absent')).rejects.toThrow('phenomine migrate');
  });

  test('a question mark in quotes or a comment is not a placeholder', async () => {
    expect(await DB.raw(`select 'Why?' as a, /* ? */ ? as b, 'it''s?' as c -- ?`, ['x'])).toEqual([
      { a: 'Why?', b: 'x', c: "it's?" },
    ]);
  });

  test('a value keeps its type, whatever the same statement was given before', async () => {
    await DB.raw('create table notes (id integer, body varchar(40))');
    const texts = ['007', '2024-1-5'];
    const earlier = [1, 1.5, 2n, new Date(0), Buffer.from('a'), null];
    await DB.transaction(async () => {
      for (const value of earlier) {
        await DB.raw('insert into notes values (?, ?)', [0, value]);
        for (const text of texts) await DB.raw('insert into notes values (?, ?)', [1, text]);
      }
    });
    expect(await DB.raw('select body from notes where id = 1')).toEqual(
      earlier.flatMap(() => texts.map((body) => ({ body }))),
    );
  });

  test('counts are numbers, and integers beyond 2^53 keep their digits', async () => {
    await DB.raw('create table numbers (n bigint)');
    await DB.raw('insert into numbers values (?), (?)', [9007199254740993n, Number.MAX_SAFE_INTEGER]);
    expect(await DB.raw('select count(*) as n from numbers')).toEqual([{ n: 2 }]);
    expect(await DB.raw('select n from numbers where n > ? order by n', [0])).toEqual([
      { n: 9007199254740991 },
      { n: '9007199254740993' },
    ]);
    expect(await DB.knex()('numbers').orderBy('n').pluck('n')).toEqual([9007199254740991, '9007199254740993']);
  });
});

describeEngines(
  (engine) => {
    test('a server that goes away is named without the password, and the pool recovers once it is back', async () => {
      const url = new URL((await createDatabase(engine)).url);
      const sockets = new Set<any>();
      const { hostname, port: serverPort } = url;
      const relay = createServer((near) => {
        const far = connect(Number(serverPort), hostname);
        for (const socket of [near, far]) sockets.add(socket.on('error', () => {}));
        near.pipe(far).pipe(near);
      });
      url.port = await listen(relay);
      await bootOn({ driver: engine, url: url.href });
      await DB.raw('create table items (n integer)');

      const interrupted = DB.transaction(async () => {
        await DB.raw('insert into items values (1)');
        relay.close();
        for (const socket of sockets) socket.destroy();
        await DB.raw('insert into items values (2)');
      });
      await expect(interrupted).rejects.toThrow(ConnectionError);
      await expect(DB.raw('select 1')).rejects.toThrow(
        new RegExp(`"main" cannot open 127.0.0.1:${url.port}/.*ECONNREFUSED`),
      );

      await listen(relay, Number(url.port));
      expect(await DB.table('items').count()).toBe(0);
    });

    test('a missing database says how to make it', async () => {
      await bootOn({ driver: engine, url: `${(await createDatabase(engine)).url}_none` });
      await expect(DB.raw('select 1')).rejects.toThrow('Create the database first');
    });

    test('separate settings work as a url does', async () => {
      const { hostname, port, username, password, pathname } = new URL((await createDatabase(engine)).url);
      await bootOn({
        driver: engine,
        host: hostname,
        port: Number(port),
        username,
        password,
        database: pathname.slice(1),
        poolSize: 1,
      });
      expect(await Promise.all([DB.raw('select 1 as n'), DB.raw('select 2 as n')])).toEqual([[{ n: 1 }], [{ n: 2 }]]);
    });
  },
  ['pgsql', 'mysql'],
);

test('a server that never answers is given up on, and no error holds the password', async () => {
  const port = await listen(createServer((socket) => void socket.on('error', () => {}).unref()));
  const attempt = async (driver) => {
    const app = await bootOn({ driver, url: `${driver}://me:s3cret@127.0.0.1:${port}/shop` });
    return failureOf(app.run(() => DB.raw('select 1')));
  };
  for (const error of await Promise.all(['pgsql', 'mysql'].map(attempt))) {
    expect(error).toBeInstanceOf(ConnectionError);
    expect(error.message).toMatch(new RegExp(`"main" cannot open 127.0.0.1:${port}/shop: .*(timeout|TIMEDOUT)`));
    expect(inspect(error, { depth: 9 })).not.toContain('s3cret');
  }
});

test.each([
  [undefined, 'names no database'],
  ['mysql://me:s3cret@127.0.0.1/shop', 'of another kind'],
  ['postgres://me:s3cret#1@127.0.0.1/shop', 'percent-encoded'],
  ['postgres://me:1/s3cret@127.0.0.1/shop', 'percent-encoded'],
  ['postgres://me:s3cret%@127.0.0.1/shop', 'percent-encoded'],
])('the url %s is refused without being quoted', async (url, problem) => {
  await bootOn({ driver: 'pgsql', url });
  const error = await failureOf(DB.raw('select 1'));
  expect(error.message).toContain(problem);
  expect(inspect(error)).not.toContain('s3cret');
});

describeEngines(
  (engine) => {
    useEngine(engine);

    test('a wrong number of values is an error of the query, and not of the connection', async () => {
      const error = await failureOf(DB.raw('select ?::int', [1, 2]));
      expect(error).toBeInstanceOf(QueryError);
      expect(error).not.toBeInstanceOf(ConnectionError);
    });
  },
  ['pgsql'],
);
