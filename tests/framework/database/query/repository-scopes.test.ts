import { DB, Repository, Schema } from 'phenomine/database';
import { describeEngines, useEngine } from '../../../support/engines.js';

class Tickets extends Repository<any> {
  table = 'tickets';

  query() {
    return super.query().whereNull('deleted_at');
  }
}

class TeamTickets extends Tickets {
  query() {
    return super.query().where('team', 1).orWhere('team', 2);
  }
}

class OwnStart extends Repository<any> {
  table = 'tickets';

  query() {
    return DB.table<any>('tickets').whereNull('deleted_at');
  }
}

class Arrow extends Repository<any> {
  table = 'tickets';
  query = () => super.query().whereNull('deleted_at');
}

class Assigned extends Repository<any> {
  table = 'tickets';

  constructor() {
    super();
    this.query = () => DB.table<any>('tickets').whereNull('deleted_at');
  }
}

// What a decorator that binds a method leaves on the prototype.
class Bound extends Repository<any> {
  table = 'tickets';

  get query() {
    return () => super.query().whereNull('deleted_at');
  }
}

const ids = async (query) => (await query.orderBy('id').get()).map(({ id }) => id);

describeEngines((engine) => {
  useEngine(engine);
  beforeEach(async () => {
    await Schema.create('tickets', (table) => {
      table.id();
      table.integer('team');
      table.dateTime('deleted_at').nullable();
    });
    const rows = [1, 2, 3, 2].map((team, index) => ({ team, deleted_at: index === 1 ? new Date() : null }));
    await DB.table('tickets').insert(rows);
  });

  test.each([Tickets, OwnStart, Arrow, Assigned, Bound])(
    'an or does not reach past what the query() of %p adds',
    async (Class) => {
      const query = () => new Class().query();
      expect(await ids(query().where('id', 1).orWhere('id', 2))).toEqual([1]);
      expect(await ids(query().orWhere('id', 2).orWhereIn('id', [3]))).toEqual([3]);
      expect(await ids(query().where('id', 1).clone().orWhereNotNull('deleted_at'))).toEqual([1]);
      const either = () => query().where('id', 1).orWhere('id', 2);
      expect(await ids(DB.table('tickets').whereIn('id', either().select('id')))).toEqual([1]);
      expect([await either().count(), await either().update({ team: 9 }), await either().delete()]).toEqual([1, 1, 1]);
      expect(await ids(DB.table('tickets'))).toEqual([2, 3, 4]);
    },
  );

  test('an or in a query() that replaced the method later does not reach past a key', async () => {
    class Patched extends Tickets {}
    const tickets = new Patched();
    Patched.prototype.query = () => DB.table<any>('tickets').where('team', 1).orWhere('team', 2);
    await tickets.delete(4);
    expect(await ids(DB.table('tickets'))).toEqual([1, 2, 3]);
  });

  test('each class of a chain narrows the one before, and the caller narrows them all', async () => {
    const tickets = new TeamTickets();
    expect(await ids(tickets.query())).toEqual([1, 4]);
    expect(await ids(tickets.query().where('id', 4).orWhere('id', 3))).toEqual([4]);
    expect([await tickets.find(2), await tickets.find(3)]).toEqual([undefined, undefined]);
  });
});
