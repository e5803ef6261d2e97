import { setTimeout } from 'node:timers/promises';
import { DB, Schema } from 'phenomine/database';
import { Queue } from 'phenomine/queue';
import { migration, seeder } from '../../support/database.js';
import { directSql } from '../../support/engines.js';
import { describeStores, useProbes } from '../../support/queue.js';

const PUSHES = `import { Queue } from 'phenomine/queue';\nimport { Probe } from '../../app/tasks/probes.js';\n`;
const FILES = {
  'db/migrations/001_push.ts': PUSHES + migration(`await Queue.push(Probe, 'migration');`),
  'db/seeders/push.ts': PUSHES + seeder(`await Queue.push(Probe, 'seeder');`, `connection = 'other';`),
};

const undone = (work, db = DB) =>
  expect(
    db.transaction(async () => {
      await work();
      return Promise.reject(new Error('Undone'));
    }),
  ).rejects.toThrow('Undone');

function sharesTheFateOfTransactions(the) {
  const push = (payload) => Queue.push(the.Probe, payload);
  const ran = async () => {
    await Queue.drain();
    return the.payloads();
  };

  test('the very first push may be in a transaction that has read, and that rolls back', async () => {
    await Schema.create('orders', (table) => table.id());
    await undone(async () => {
      await DB.table('orders').insert({ id: 1 });
      await DB.table('orders').get();
      await Promise.all([push('a'), push('b')]);
    });
    expect(await DB.table('orders').count()).toBe(0);
    await DB.transaction(() => push('c'));
    expect(await ran()).toEqual(['c']);
  });

  test('no worker sees a task before the commit', async () => {
    await DB.transaction(async () => {
      await push('a');
      expect(await ran()).toEqual([]);
    });
    expect(await ran()).toEqual(['a']);
  });

  test('an inner transaction takes its own tasks with it, and the outer one all', async () => {
    await DB.transaction(async () => {
      await DB.transaction(() => push('kept'));
      await undone(() => push('inner'));
    });
    await undone(() => DB.transaction(() => push('outer')));
    expect(await ran()).toEqual(['kept']);
  });

  test('with transactions on two connections, both must commit', async () => {
    const other = DB.connection('other');
    await undone(() => push('other'), other);
    await undone(() => other.transaction(() => push('outer')));
    await undone(() => DB.transaction(() => push('outer other')), other);
    await DB.transaction(() => undone(() => DB.transaction(() => push('middle')), other));
    await DB.transaction(() => other.transaction(() => push('both')));
    expect(await ran()).toEqual(['both']);
  });

  test('a push that is not awaited shares the outcome, and its refusal rolls back', async () => {
    await DB.transaction(() => void push('kept'));
    await undone(() => void push('undone'));
    const refused = DB.transaction(() => void [push('lost'), push(new Date())]);
    await expect(refused).rejects.toMatchObject({ code: 'E_TASK_PAYLOAD' });
    expect(await ran()).toEqual(['kept']);
  });

  test('a manual transaction counts once it is set', async () => {
    for (const ending of ['rollBack', 'commit']) {
      await setTimeout(0).then(async () => {
        const transaction = await DB.beginTransaction();
        DB.setTransaction(transaction);
        await push(ending);
        await transaction[ending]();
      });
    }
    expect(await ran()).toEqual(['commit']);
  });

  test('a push after its transaction has ended is refused', async () => {
    let late;
    const { promise, resolve } = Promise.withResolvers();
    await undone(() => {
      late = promise.then(() => push('late'));
    });
    resolve();
    await expect(late).rejects.toMatchObject({ code: 'E_TRANSACTION_ENDED' });
    await DB.transaction(() => DB.afterCommit(() => push('after')));
    expect(await ran()).toEqual(['after']);
  });

  test('a task has no transaction, and one that it leaves open is rolled back', async () => {
    let inherited;
    the.probe.handle = async () => {
      inherited = DB.getTransaction();
      await (await DB.beginTransaction()).table('orders').insert({ id: 2 });
    };
    await DB.transaction(() => push(1));
    expect(await ran()).toEqual([1]);
    expect(inherited).toBeUndefined();
    await DB.table('orders').insert({ id: 2 });
  });
}

describe('with the sync driver', () => {
  sharesTheFateOfTransactions(useProbes('sync'));
});

describeStores((store) => {
  const the = useProbes(store, FILES);
  sharesTheFateOfTransactions(the);

  test('migrations and seeders may push, but not under --pretend', async () => {
    for (const line of ['migrate --pretend', 'migrate', 'db:seed']) {
      expect(await the.command(line)).toMatchObject({ status: 0, stderr: '' });
    }
    await Queue.drain();
    expect(the.payloads()).toEqual(['migration', 'seeder']);
  });

  if (store === 'redis') return;

  test('the task is written by the transaction itself', async () => {
    await DB.transaction(async () => {
      const id = await Queue.push(the.Probe, 1);
      expect(await DB.table('phenomine_tasks').select('id').get()).toEqual([{ id }]);
      expect(await directSql(the.database, 'select id from phenomine_tasks')).toEqual([]);
    });
    expect((await Queue.drain()).completed).toBe(1);
  });

  if (store !== 'sqlite') {
    test('a transaction that has pushed holds up no worker', async () => {
      await Queue.push(the.Probe, 'before');
      await DB.transaction(async () => {
        await Queue.push(the.Probe, 'within');
        expect((await Queue.drain({ concurrency: 5 })).completed).toBe(1);
      });
      expect((await Queue.drain()).completed).toBe(1);
    });
  }

  test('more transactions than the pool has handles can push at once, beside a worker, with no table yet', async () => {
    await directSql(the.database, 'drop table phenomine_tasks');
    const pushing = Array.from({ length: 40 }, (_, number) => DB.transaction(() => Queue.push(the.Probe, number)));
    await Promise.all([...pushing, pushing[0].then(() => Queue.drain({ concurrency: 4 }))]);
    await Queue.drain();
    expect(new Set(the.payloads()).size).toBe(40);
    expect(the.payloads()).toHaveLength(40);
  });

  test('a backup holds the waiting tasks, and migrate:reset drops them', async () => {
    await Queue.push(the.Probe, 'saved');
    expect((await the.command(`db:backup -f ${the.root}/saved.backup`)).status).toBe(0);
    expect((await the.command('migrate:reset')).status).toBe(0);
    await Queue.drain();
    expect(the.payloads()).toEqual(['migration']);
    expect((await the.command(`db:restore --no-backup -f ${the.root}/saved.backup`)).status).toBe(0);
    await Queue.drain();
    expect(the.payloads()).toEqual(['migration', 'saved']);
  });
});
