import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { Route } from 'phenomine';
import { DB, DeadlockError, TransactionContext, UniqueViolationError } from 'phenomine/database';
import { bootApp, launch, makeApp } from '../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines, useEngine } from '../../support/engines.js';
import { serveWith } from '../../support/http.js';
import { signal } from '../../support/waiting.js';

const add = (name, db = DB) => db.table('items').insert({ name });
const names = async () => (await DB.table('items').orderBy('name').get()).map((row) => row.name);
const ITEMS = 'create table items (name varchar(50) primary key, n integer)';

function useItems(engine) {
  const current = useEngine(engine);
  beforeEach(() => DB.raw(ITEMS));
  return current;
}

describeEngines((engine) => {
  const current = useItems(engine);

  test('more queries than handles all finish, and one that fails names its caller', async () => {
    const misspelt = async () => await DB.table('items').where('items.nope', 'a').first();
    await Promise.all(Array.from({ length: 40 }, (_, n) => add(`n${n}`)));
    expect(await Promise.all(Array.from({ length: 40 }, () => DB.table('items').count()))).toEqual(Array(40).fill(40));
    await expect(misspelt()).rejects.toMatchObject({ code: 'E_QUERY', stack: expect.stringContaining('misspelt') });
  });

  test('closing waits for a running transaction, and refuses the queries that still wait for a handle', async () => {
    const finish = signal();
    const begun = Array.from({ length: engine === 'sqlite' ? 1 : 10 }, signal);
    const running = begun.map(({ send }) =>
      DB.transaction(() => {
        send();
        return finish;
      }),
    );
    await Promise.all(begun);
    const queries = Array.from({ length: 12 }, (_, n) => DB.raw(`delete from items where n = ${n}`));
    const waiting = Promise.allSettled(queries);
    const closing = current.app.close();
    await expect(queries.at(-1)).rejects.toMatchObject({ code: 'E_CONNECTION_CLOSED' });
    finish.send();
    await Promise.all([...running, waiting, closing]);
  });

  test('commits and gives the result, or rolls back and rethrows', async () => {
    expect(await DB.transaction((transaction) => add('a', transaction).then(() => 'result'))).toBe('result');
    const failure = new Error('no');
    const attempt = DB.transaction(async () => {
      await add('b');
      await DB.raw('insert into items (name) values (?)', ['c']);
      await DB.knex()('items').insert({ name: 'd' });
      expect(await names()).toEqual(['a', 'b', 'c', 'd']);
      await expect((async () => DB.knex().transaction(async () => {}))()).rejects.toThrow('Use DB.transaction()');
      throw failure;
    });
    await expect(attempt).rejects.toBe(failure);
    expect(await names()).toEqual(['a']);
  });

  test('a helper joins it; other work reads on, and neither sees it nor joins it', async () => {
    const [inserted, looked] = [signal(), signal()];
    const attempt = DB.transaction(async () => {
      inserted.send(await add('inside'));
      await looked;
      throw new Error('no');
    }).catch(() => 'rolled back');
    await inserted;
    const outside = add('outside');
    expect(await names()).not.toContain('inside');
    looked.send();
    await Promise.all([attempt, outside]);
    expect(await names()).toEqual(['outside']);
  });

  test('of five nested transactions at once, only the one that throws is undone', async () => {
    const nested = (name) =>
      DB.transaction(async () => {
        await add(name);
        await sleep(1);
        if (name === 'c') throw new Error('no');
      });
    await DB.transaction(() => Promise.allSettled(['a', 'b', 'c', 'd', 'e'].map(nested)));
    expect(await names()).toEqual(['a', 'b', 'd', 'e']);
  });

  test('an inner transaction contains an SQL error, and may use the outer manager', async () => {
    await DB.transaction(async (outer) => {
      await add('a');
      await expect(DB.transaction(() => add('b', outer).then(() => add('a')))).rejects.toThrow(UniqueViolationError);
      await add('c');
    });
    expect(await names()).toEqual(['a', 'c']);
  });

  test('a failed write that nobody awaited rolls it back', async () => {
    await expect(DB.transaction(() => void [add('a'), add('a')])).rejects.toThrow(UniqueViolationError);
    expect(await names()).toEqual([]);
  });

  test('after a caught SQL error it either commits the rest or rejects: never success with nothing saved', async () => {
    const outcome = await DB.transaction(async () => {
      await add('a');
      await add('a').catch(() => {});
    }).catch(({ code }) => code);
    expect([outcome, await names()]).toEqual(engine === 'pgsql' ? ['E_TRANSACTION_FAILED', []] : [undefined, ['a']]);
  });

  test('a callback that queries after the end gets an error, and has two ways out', async () => {
    const later = [];
    const ended = signal();
    await DB.transaction(async () => {
      later.push(ended.then(() => add('late')));
      later.push(DB.outsideTransaction(() => ended.then(() => add('outside'))));
      await DB.afterCommit(() => add('after'));
    });
    ended.send();
    const [late] = await Promise.allSettled(later);
    expect(late.reason.message).toMatch(/had ended.*afterCommit.*outsideTransaction/s);
    expect(await names()).toEqual(['after', 'outside']);
  });

  test('afterCommit waits for the outermost commit, is dropped by a rollback, and cannot fail the transaction', async () => {
    const calls = [];
    await DB.transaction(async () => {
      await DB.afterCommit(() => Promise.reject(new Error('mail is down')));
      await DB.transaction(() => DB.afterCommit(() => calls.push('kept')));
      await DB.transaction(() =>
        DB.afterCommit(() => calls.push('dropped')).then(() => Promise.reject(new Error())),
      ).catch(() => {});
      calls.push('end');
    });
    await DB.afterCommit(() => calls.push('at once'));
    expect(calls).toEqual(['end', 'kept', 'at once']);
    expect(current.app.logs.join('')).toContain('mail is down');
  });

  test('a manual transaction holds only what goes through it', async () => {
    const first = await DB.beginTransaction();
    await add('a', first);
    expect(await names()).toEqual([]);
    expect(() => first.knex()).toThrow('setTransaction');
    await first.commit();
    await first.rollBack();
    await expect(first.commit()).rejects.toMatchObject({ code: 'E_TRANSACTION_ENDED' });
    await expect(add('x', first)).rejects.toMatchObject({ code: 'E_TRANSACTION_ENDED' });

    const second = await DB.beginTransaction();
    await add('b', second);
    await second.rollBack();
    expect(await names()).toEqual(['a']);
    await expect(DB.commit()).rejects.toMatchObject({ code: 'E_NO_TRANSACTION' });
  });

  test('setTransaction makes DB join a manual transaction until it ends', async () => {
    DB.setTransaction(await DB.beginTransaction());
    await add('a');
    expect(DB.getTransaction()).toBeDefined();
    await DB.rollBack();
    await add('b');
    expect([DB.getTransaction(), await names()]).toEqual([undefined, ['b']]);
  });

  test('a manual transaction inside another is a savepoint, and may not be left open', async () => {
    await DB.transaction(async () => {
      await add('a');
      const inner = await DB.beginTransaction();
      await add('b');
      await inner.rollBack();
    });
    await expect(DB.transaction(() => add('c').then(() => DB.beginTransaction()))).rejects.toMatchObject({
      code: 'E_TRANSACTION_OPEN',
    });
    expect(await names()).toEqual(['a']);
  });

  test('a forgotten manual transaction is rolled back when its request ends, and at shutdown', async () => {
    const files = { 'config/database.ts': connectionsFile({ main: current.settings }) };
    const { app, status } = await serveWith(
      () => void Route.get('/', async () => add('a', await DB.beginTransaction())),
      { files },
    );
    expect(await status('/')).toBe(204);
    await add('a');
    await add('b', await DB.beginTransaction());
    await app.close();
    expect(app.logs).toEqual(
      Array(2).fill(expect.stringMatching(/neither committed nor rolled back.*transactions.test.ts:\d+/)),
    );
    expect(await names()).toEqual(['a']);
  });

  test('work that outlasts its request does not save the second half of a transaction', async () => {
    const files = { 'config/database.ts': connectionsFile({ main: current.settings }) };
    const resume = signal();
    let late;
    const handler = async () => {
      DB.setTransaction(await DB.beginTransaction());
      await add('first');
      late = resume.then(() => add('second'));
    };
    const { status } = await serveWith(() => void Route.get('/', handler), { files });
    await status('/');
    // Waits for the rollback, which frees the key.
    await add('first');
    resume.send();
    await expect(late).rejects.toMatchObject({ code: 'E_TRANSACTION_ENDED' });
    expect(await names()).toEqual(['first']);
  });

  test('a stream that is left half read holds up neither the commit nor the shutdown', async () => {
    const app = await bootApp(makeApp({ 'config/database.ts': connectionsFile({ main: current.settings }) }));
    const halfRead = async () => {
      const rows = DB.table('items').stream();
      await rows.next();
      return rows;
    };
    const inside = await DB.transaction(() => add('a').then(halfRead));
    await expect(inside.next()).rejects.toMatchObject({ code: 'E_STREAM_CLOSED' });
    const outside = await halfRead();
    await app.close();
    await expect(outside.next()).rejects.toMatchObject({ code: 'E_STREAM_CLOSED' });
    expect(await names()).toEqual(['a']);
  });

  test('TransactionContext describes the levels', async () => {
    expect([TransactionContext.has(), TransactionContext.depth(), TransactionContext.getChain()]).toEqual([
      false,
      0,
      undefined,
    ]);
    await DB.transaction(() =>
      DB.transaction(async () => {
        await add('a', TransactionContext.get());
        expect([TransactionContext.has(), TransactionContext.depth()]).toEqual([true, 2]);
        expect(TransactionContext.getRoot()).toMatchObject({ connection: 'main', depth: 1, savepoint: undefined });
        expect(TransactionContext.getCurrentNode()).toMatchObject({ depth: 2, savepoint: expect.any(String) });
        expect([0, 600_000].map((age) => TransactionContext.getChain().longRunning(age).length)).toEqual([2, 0]);
      }),
    );
  });

  test('a column has its new type after a schema change that begins with a comment', async () => {
    await DB.raw('create table codes (code integer)');
    await DB.table('codes').insert({ code: 1 });
    await DB.raw('-- Start again.\ndrop table codes');
    await DB.raw('/* As text. */ create table codes (code varchar(5))');
    await DB.table('codes').insert({ code: '007' });
    expect(await DB.raw('select code from codes')).toEqual([{ code: '007' }]);
  });

  // MySQL commits at a schema change.
  if (engine !== 'mysql') {
    test.each(['ROLLBACK TO SAVEPOINT a', 'rollback to a', 'rollback transaction to a'])(
      'a column has its old type again after a rollback that followed "%s"',
      async (statement) => {
        const undone = DB.transaction(async () => {
          await DB.raw('drop table items');
          await DB.raw('create table items (name integer)');
          await DB.raw('savepoint a');
          await DB.raw(statement);
          await add(1);
          throw new Error('undo');
        });
        await expect(undone).rejects.toThrow('undo');
        await add('007');
        expect(await DB.raw('select name from items')).toEqual([{ name: '007' }]);
      },
    );
  }

  test('forty transactions at once, more than the pool holds, all commit', async () => {
    await Promise.all(
      Array.from({ length: 40 }, (_, index) => DB.transaction(() => add(`n${index}`).then(() => sleep(1)))),
    );
    expect(await names()).toHaveLength(40);
  });

  test("a transaction begun with raw SQL never reaches the handle's next user", async () => {
    await DB.raw('begin');
    await add('a');
    await current.app.close();
    current.app = await bootApp(current.root);
    expect(await names()).toEqual(['a']);
  });
});

describeEngines(
  (engine) => {
    useItems(engine);

    test('a handle whose knex query timed out is not lent again', async () => {
      const [identity, pause] = engine === 'mysql' ? ['connection_id()', 'sleep'] : ['pg_backend_pid()', 'pg_sleep'];
      const before = await DB.raw(`select ${identity} as id`);
      await expect((async () => DB.knex().raw(`select ${pause}(25)`).timeout(10))()).rejects.toThrow('timeout');
      expect(await DB.raw(`select ${identity} as id`)).not.toEqual(before);
    });

    test('a deadlock inside a savepoint surfaces even if it is caught, or spoils only that savepoint', async () => {
      await DB.table('items').insert([{ name: 'a' }, { name: 'b' }]);
      const locked = { a: signal(), b: signal() };
      const lock = (name) => DB.table('items').where('name', name).update({ n: 1 });
      const caught = [];
      const cross = (mine, theirs) =>
        DB.transaction(async () => {
          await add(`outer ${mine}`);
          await DB.transaction(async () => {
            locked[mine].send(await lock(mine));
            await locked[theirs];
            await lock(theirs);
          }).catch((error) => caught.push(error));
        });
      const outcomes: any[] = await Promise.allSettled([cross('a', 'b'), cross('b', 'a')]);

      expect(caught).toEqual([expect.any(DeadlockError)]);
      // MySQL rolls back the whole transaction; PostgreSQL only the savepoint.
      const lost = engine === 'mysql' ? caught : [];
      expect(outcomes.flatMap(({ reason }) => reason ?? [])).toEqual(lost);
      expect(await names()).toHaveLength(4 - lost.length);
    });

    test('with attempts, the loser of a deadlock runs again, and its first attempt leaves nothing', async () => {
      await DB.table('items').insert([
        { name: 'a', n: 0 },
        { name: 'b', n: 0 },
      ]);
      const locked = { a: signal(), b: signal() };
      const bump = (name) => DB.table('items').where('name', name).increment('n');
      const [begun, committed] = [[], []];
      const cross = (mine, theirs) => async () => {
        begun.push(mine);
        await DB.afterCommit(() => committed.push(mine));
        locked[mine].send(await bump(mine));
        await locked[theirs];
        await bump(theirs);
        return mine;
      };
      const both = [cross('a', 'b'), cross('b', 'a')].map((work) => DB.transaction(work, { attempts: 10 }));
      expect(await Promise.all(both)).toEqual(['a', 'b']);
      expect(begun.length).toBeGreaterThan(2);
      expect(committed).toHaveLength(2);
      expect(await DB.table('items').select('n').get()).toEqual([{ n: 2 }, { n: 2 }]);
    });
  },
  ['pgsql', 'mysql'],
);

describe('on sqlite', () => {
  const current = useItems('sqlite');

  test('attempts are counted, only for deadlocks, and only by the outermost transaction', async () => {
    const deadlock = new DeadlockError('main', 'update', new Error('Deadlock'), undefined);
    const runsOf = async (error, around = (work) => work()) => {
      let runs = 0;
      const work = () => {
        runs++;
        return Promise.reject(error);
      };
      await expect(around(() => DB.transaction(work, { attempts: 3 }))).rejects.toBe(error);
      return runs;
    };
    expect(await runsOf(deadlock)).toBe(3);
    expect(await runsOf(new Error('Other'))).toBe(1);
    expect(await runsOf(deadlock, (work) => DB.transaction(work))).toBe(1);
    for (const attempts of [0, 1.5, NaN]) expect(() => DB.transaction(() => {}, { attempts })).toThrow('from 1');
  });

  test.each([
    ['builders and transactions', (name, n) => (n % 2 ? add(name) : DB.transaction(() => add(name)))],
    ['a raw WITH', (name) => DB.raw('with new as (select ?) insert into items (name) select * from new', [name])],
    ['SQL after a comment', (name) => DB.raw('/* import */ insert into items (name) values (?)', [name])],
  ])('reads go on while more writers wait than the pool has handles: %s', async (_, write) => {
    let writers;
    await DB.transaction(async () => {
      await add('first');
      await DB.outsideTransaction(async () => {
        writers = Array.from({ length: 24 }, (_, n) => write(`w${n}`, n));
        // SQLite works synchronously: after a later query and a turn of the event loop, each writer has asked for a handle.
        await names();
        await setImmediate();
        expect(await names()).toEqual([]);
      });
    });
    await Promise.all(writers);
    expect(await names()).toHaveLength(25);
  });

  test('a column named __proto__ is a column, and of two with one name the last is kept', async () => {
    const [row] = await DB.raw('select 1 as __proto__, 2 as n, 3 as n');
    expect(Object.entries(row!)).toEqual([
      ['__proto__', 1],
      ['n', 3],
    ]);
  });

  test('nothing commits after the engine itself has rolled back', async () => {
    const attempt = DB.transaction(async () => {
      await add('a');
      await DB.raw("insert or rollback into items (name) values ('a')").catch(() => {});
      await add('b');
    });
    await expect(attempt).rejects.toMatchObject({ code: 'E_TRANSACTION_LOST' });
    expect(await names()).toEqual([]);
  });

  test('two processes that read, then write, on one file both succeed', async () => {
    const script = `import { Application } from 'phenomine'; import { DB } from 'phenomine/database';
      const app = await Application.boot();
      for (let round = 0; round < 25; round++) await DB.transaction(async () => {
        const count = await DB.table('items').count();
        await new Promise((resolve) => setTimeout(resolve, 10));
        await DB.table('items').insert({ name: 'item ' + count });
      });
      await app.close();`;
    const run = () => launch(process.execPath, ['--input-type=module', '-e', script], { cwd: current.root }).done;
    expect(await Promise.all([run(), run()])).toMatchObject([{ status: 0 }, { status: 0 }]);
    expect(await names()).toHaveLength(50);
  });

  test('a transaction covers its own connection only', async () => {
    await bootApp(
      makeApp({
        'config/database.ts': connectionsFile({ main: current.settings, audit: await createDatabase('sqlite') }),
      }),
    );
    const audit = DB.connection('audit');
    await audit.raw(ITEMS);
    const attempt = DB.transaction(async () => {
      await add('tried', audit);
      await audit.transaction(() => add('a'));
      throw new Error('no');
    });
    await expect(attempt).rejects.toThrow('no');
    expect([await audit.table('items').count(), await names()]).toEqual([1, []]);
  });
});
