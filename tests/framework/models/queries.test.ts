import { inspect } from 'node:util';
import { Alias, DB, Functions, model, RowNotFoundError, sql } from 'phenomine/database';
import { describeEngines } from '../../support/engines.js';
import { asTeam, ids, json, useHelpDesk } from './help-desk.js';

const stored = (table, id) => DB.table<any>(table).where('id', id).first();

describeEngines((engine) => {
  const desk = useHelpDesk(engine);

  describe('reading', () => {
    test('rows are instances, with the columns that the query builder reads', async () => {
      const ticket = await desk.Ticket.find(101);
      expect(ticket).toBeInstanceOf(desk.Ticket);
      expect(ticket.isOpen).toBe(true);
      expect({ ...ticket, secret: ticket.secret }).toEqual(await stored('tickets', 101));
      expect(await desk.Ticket.find(999)).toBeUndefined();
      await expect(desk.Ticket.findOrFail(999)).rejects.toBeInstanceOf(RowNotFoundError);
    });

    test('every way of reading gives instances with their relations', async () => {
      const query = () => desk.Ticket.query().with('author').orderBy('id');
      const chunks: any[] = [];
      await query().chunk(1, (rows) => void chunks.push(...rows));
      const results = [
        await query().get(),
        (await query().paginate()).data,
        (await query().cursorPaginate()).data,
        await Array.fromAsync(query().stream()),
        await DB.transaction(() => Array.fromAsync(query().stream())),
        chunks,
      ];
      for (const rows of results) {
        expect(rows.map((row) => [row.isOpen, row.author.name])).toEqual([
          [true, 'lead'],
          [false, 'agent'],
        ]);
        expect(json(rows)).toEqual(json(results[0]));
      }
    });

    test('some of the columns make a plain object, which can still have relations', async () => {
      const rows = await desk.Ticket.query().with('author').withCount('tags').select('subject').orderBy('id').get();
      expect(rows[0]).not.toBeInstanceOf(desk.Ticket);
      expect(Object.keys(rows[0])).toEqual(['subject', 'tags_count', 'author']);
      expect(rows.map(({ author }) => author.name)).toEqual(['lead', 'agent']);
    });

    test('grouped rows have a relation only if they have its key', async () => {
      const counts = desk.Comment.query().select('author_id', Functions.count().as('n')).groupBy('author_id');
      const rows = await counts.with('author').orderBy('author_id').get();
      expect(rows.map(({ author, n }) => [author.name, n])).toEqual([
        ['lead', 3],
        ['agent', 2],
      ]);
      await expect(counts.with('ticket').get()).rejects.toThrow('with() needs "ticket_id"');
    });

    test("a joined table's columns never replace the row's own", async () => {
      const joined = () => desk.Ticket.query().join('users', 'users.id', 'tickets.author_id').orderBy('tickets.id');
      expect(ids(await joined().get())).toEqual([101, 102]);
      const [first] = await joined().addSelect(Alias.of('users.name').as('by')).get();
      expect([first.id, first.by, first.isOpen]).toEqual([101, 'lead', true]);
      await expect(joined().addSelect('users.id').get()).rejects.toThrow('"id" could replace a column of Ticket');
      await expect(joined().addSelect('users.*').get()).rejects.toThrow('"users.*" could replace');
    });

    test('after a join, a sort by a column that both tables have is by the one that is selected', async () => {
      const joined = () => desk.Comment.query().join('tickets', 'tickets.id', 'ticket_id').orderBy('id', 'desc');
      expect(ids(await joined().get())).toEqual([105, 103, 102, 101]);
      expect(ids((await joined().cursorPaginate(2)).data)).toEqual([105, 103]);
    });

    test('a right join keeps the rows whose partners are outside the scope', async () => {
      const joined = desk.Ticket.query().rightJoin('users', 'users.id', 'assignee_id');
      expect(await joined.select('users.name', 'subject').orderBy('users.name').get()).toEqual([
        { name: 'agent', subject: 'printer' },
        { name: 'lead', subject: null },
        { name: 'rival', subject: null },
      ]);
    });

    test.each(['public.tickets', 'Tickets'])('a join of %s, which would lack the scope, is refused', async (name) => {
      await expect(desk.Comment.query().crossJoin(name).get()).rejects.toThrow('Write "tickets".');
    });

    test('only a query makes an instance, and a query keeps to its table', () => {
      expect(() => new desk.Ticket()).toThrow('only a query makes its instances');
      expect(() => desk.Ticket.query().from('users')).toThrow('cannot read from another table');
    });
  });

  describe('writing', () => {
    test('create() returns the row as stored, and fills the times that have no default', async () => {
      const ticket = await desk.Ticket.create({ team_id: 1, author_id: -3, subject: 'new' });
      expect([ticket.status, ticket.isOpen, ticket.secret]).toEqual(['open', true, 'classified']);
      const comment = await desk.Comment.create({ team_id: 1, ticket_id: ticket.id, author_id: -3, body: 'x' });
      expect(comment.created_at).toBeInstanceOf(Date);
      expect({ ...comment }).toEqual(await stored('comments', comment.id));
    });

    test('update() takes the stored values, and reloads a relation whose key changed', async () => {
      const ticket = await desk.Ticket.query().with('author').findOrFail(101);
      expect(await ticket.update({ status: 'closed', views: sql`views + 2`, author_id: -2 })).toBe(ticket);
      expect([ticket.isOpen, ticket.views, ticket.author.name]).toEqual([false, 2, 'agent']);
      expect(ticket.updated_at).toEqual((await stored('tickets', 101)).updated_at);
    });

    test.each([
      ['an instance', async (query) => (await query.first()).update({ subject: 'x' })],
      ['update()', (query) => query.update({ subject: 'x' })],
      ['increment()', (query) => query.increment('views')],
      ['returning()', (query) => query.returning('id').decrement('views')],
      ['updateOrInsert()', (query) => query.updateOrInsert({ id: 101 }, { subject: 'x' })],
      ['delete()', (query) => query.delete()],
      [
        'upsert()',
        () =>
          desk.Ticket.withoutScope()
            .withTrashed()
            .upsert({ id: 101, team_id: 1, author_id: -3, subject: 'x' }, 'id', ['subject']),
      ],
    ])('%s sets updated_at', async (_, write) => {
      await write(desk.Ticket.query().where('id', 101));
      expect((await stored('tickets', 101)).updated_at.getUTCFullYear()).toBeGreaterThan(2020);
      expect((await stored('tickets', 102)).updated_at.getUTCFullYear()).toBe(2020);
    });

    test('updated_at stays when nothing is written, or when it is given', async () => {
      const ticket = await desk.Ticket.find(101);
      expect((await ticket.update({ subject: undefined })).updated_at.getUTCFullYear()).toBe(2020);
      expect((await ticket.update({ updated_at: new Date('2019-06-01') })).updated_at.getUTCFullYear()).toBe(2019);
    });

    test('an upsert keeps the time of creation', async () => {
      const row = { id: 101, team_id: 1, ticket_id: 101, author_id: -3, body: 'x' };
      await desk.Comment.withoutScope().upsert([row, { ...row, id: 200 }], 'id');
      expect((await stored('comments', 101)).created_at).toBeNull();
      expect((await stored('comments', 200)).created_at).toBeInstanceOf(Date);
    });

    test('a transaction that fails undoes what models wrote', async () => {
      const work = async () => {
        const ticket = await desk.Ticket.query().with('tags', 'comments.author').findOrFail(101);
        await ticket.update({ subject: 'changed' });
        await ticket.related('tags').sync([102]);
        throw new Error('stop');
      };
      await expect(DB.transaction(work)).rejects.toThrow('stop');
      const ticket = await desk.Ticket.query().with('tags').findOrFail(101);
      expect([ticket.subject, ids(ticket.tags)]).toEqual(['printer', [101]]);
    });
  });

  describe('soft deletes', () => {
    test('a deleted row stays in the table until it is restored or removed', async () => {
      const ticket = await desk.Ticket.find(102);
      await ticket.delete();
      expect(ticket.deleted_at).toEqual((await stored('tickets', 102)).deleted_at);
      expect(await desk.Ticket.find(102)).toBeUndefined();
      expect(await desk.Ticket.query().onlyTrashed().orderBy('id').pluck('id')).toEqual([102, 103]);
      expect((await ticket.restore()).deleted_at).toBeNull();
      expect(await desk.Ticket.query().count()).toBe(2);
      await ticket.forceDelete();
      expect(await stored('tickets', 102)).toBeUndefined();
      await expect(ticket.update({ subject: 'x' })).rejects.toBeInstanceOf(RowNotFoundError);
    });

    test('a query deletes and restores many, and a row that was deleted keeps its time', async () => {
      expect(ids(await desk.Ticket.withTrashed().returning('id').delete()).sort((a, b) => a - b)).toEqual([101, 102]);
      expect((await stored('tickets', 103)).deleted_at.getUTCFullYear()).toBe(2020);
      expect(await desk.Ticket.query().where('id', 101).orWhere('id', 103).restore()).toBe(2);
      expect(await desk.Ticket.query().onlyTrashed().forceDelete()).toBe(1);
      expect(await DB.table('tickets').orderBy('id').pluck('id')).toEqual([101, 103, 104]);
    });

    test('a model without them deletes for good, and has nothing to restore', async () => {
      const comment = await desk.Comment.find(101);
      await expect(comment.restore()).rejects.toThrow('needs soft deletes, and Comment has none');
      await comment.delete();
      expect(await stored('comments', 101)).toBeUndefined();
    });
  });

  describe('scopes', () => {
    test('the scope is read for each statement, so a query can be kept', async () => {
      const query = desk.Ticket.query().whereHas('comments').orderBy('id');
      expect(await query.pluck('id')).toEqual([101, 102]);
      expect(await asTeam(2, () => query.pluck('id'))).toEqual([104]);
    });

    test('an orWhere cannot leave the scope, nor the key', async () => {
      expect(await desk.Ticket.query().where('id', 101).orWhere('id', '>', 102).pluck('id')).toEqual([101]);
      expect(await desk.Comment.query().where('body', 'foreign').count()).toBe(0);
      expect(await desk.Ticket.query().where('id', 101).orWhere('id', 0).find(102)).toBeUndefined();
    });

    test('the scope holds where the query is a subquery or part of a union', async () => {
      const inner = desk.Ticket.query().select('id');
      expect(await DB.table('tickets').whereIn('id', inner).count()).toBe(2);
      expect(await DB.from(inner).count()).toBe(2);
      const both = desk.Ticket.query()
        .where('id', '>', 101)
        .union(desk.Ticket.query().where('id', '<>', 102));
      expect((await both.orderBy('id').get()).map((row) => [row.id, row.isOpen])).toEqual([
        [101, true],
        [102, false],
      ]);
    });

    test("a join sees only the rows of the other table's model, though both tables have the scope's column", async () => {
      const query = desk.Ticket.query().leftJoin('comments', 'comments.ticket_id', 'tickets.id');
      expect(await query.orderBy('comments.body').pluck('comments.body')).toEqual(['a', 'b', 'c', 'd']);
    });

    test('an instance cannot change a row that has left the scope, unless it was read without the scope', async () => {
      const [scoped, unscoped] = [await desk.Ticket.find(101), await desk.Ticket.withoutScope().find(101)];
      await DB.table('tickets').update({ team_id: 2 });
      for (const write of [
        () => scoped.update({ views: 1 }),
        () => scoped.delete(),
        () => scoped.related('tags').sync([]),
      ])
        await expect(write()).rejects.toBeInstanceOf(RowNotFoundError);
      expect((await unscoped.update({ views: 1 })).views).toBe(1);
    });

    test('writes that cannot keep to the scope are refused', async () => {
      await expect(desk.Ticket.query().truncate()).rejects.toThrow('could change rows');
      await expect(desk.Comment.query().upsert({ id: 104, body: 'x' }, 'id')).rejects.toThrow('could change rows');
    });

    test('toSql() shows a scope in its own parentheses, and refuses an async one', () => {
      expect(desk.Comment.query().where('id', 1).toSql().sql).toMatch(/where \(.* or .*\) and \(.*id.*\)$/);
      expect(() => desk.Ticket.query().toSql()).toThrow('scope is async');
    });

    test('a scope may send queries, also in a transaction and before the columns are cached', async () => {
      const scope = async (query) => query.where('team_id', await DB.table('teams').where('name', 'blue').value('id'));
      class Blue extends model('tickets', { scope }) {}
      const work = async () => {
        await DB.unprepared('create temporary table scratch (n integer)');
        return Blue.query().pluck('id');
      };
      expect(await DB.transaction(work)).toEqual([104]);
    });

    test.each([
      [
        'queries its own model',
        'queries Wrong itself',
        (self) => async (query) => query.where('id', await self().query().max('id')),
      ],
      [
        'has its own model as a subquery',
        'depends on itself',
        (self) => (query) => query.whereIn('id', self().query().select('id')),
      ],
      ['joins', 'other than add conditions', () => (query) => query.join('users', 'users.id', 'author_id')],
      ['returns another query', 'other than add conditions', () => (query) => query.clone().where('id', 1)],
      ['has an undefined value', 'is undefined', () => (query) => query.where('team_id', undefined)],
    ])('a scope that %s is an error', async (_, message, scopeFor) => {
      class Wrong extends model('tickets', { scope: scopeFor(() => Wrong) }) {}
      await expect(Wrong.query().get()).rejects.toThrow(message);
    });
  });

  describe('hidden columns', () => {
    test('code can read them, and JSON, a copy and a log line do not have them', async () => {
      const ticket = await desk.Ticket.query().with('author').findOrFail(101);
      expect([ticket.secret, ticket.author.password]).toEqual(['classified', 'classified']);
      await ticket.update({ secret: 'classified too' });
      const texts = [JSON.stringify([ticket, { ...ticket }, { ...ticket.author }]), inspect(ticket)];
      for (const text of texts) expect([text.includes('printer'), text.includes('classified')]).toEqual([true, false]);
    });

    test('a cursor does not have them, and a union does not rename them into view', async () => {
      const aliased = desk.Ticket.query().addSelect(Alias.of('secret').as('s'));
      for (const query of [desk.Ticket.query().orderBy('secret'), aliased.orderBy('s')])
        await expect(query.cursorPaginate(1)).rejects.toThrow('would put the hidden column');
      const union = desk.Ticket.query().select('subject').union(desk.Ticket.query().select('secret'));
      expect(JSON.stringify(await union.get())).not.toContain('classified');
    });

    test('they are not lost when a row is written', async () => {
      const ticket = await desk.Ticket.create({ team_id: 1, author_id: -3, subject: 'moved', secret: 'kept' });
      await ticket.forceDelete();
      await DB.table('tickets').insert(ticket);
      expect((await stored('tickets', ticket.id)).secret).toBe('kept');
    });

    test('an empty list hides nothing, and any other list adds to password', async () => {
      class Open extends model('users', { hidden: [] }) {}
      class Closed extends model('tickets', { hidden: ['subject'] }) {}
      expect(json(await Open.find(-1)).password).toBe('classified');
      const { subject, author } = json(await Closed.query().with('author').find(101));
      expect([subject, author.name, author.password]).toEqual([undefined, 'lead', undefined]);
    });
  });

  describe('factories', () => {
    test('required columns and parents come from the schema', async () => {
      const tickets = await desk.Ticket.factory().count(3).create({ status: 'closed' });
      expect(tickets.map((each) => [each.isOpen, each.assignee_id])).toEqual(Array(3).fill([false, null]));
      expect(await DB.table('users').where('id', '>', 0).countDistinct('email')).toBe(3);
      expect((await tickets[0].update({ views: 1 })).views).toBe(1);
    });

    test("given values win over the model's, and a given parent is not made", async () => {
      expect((await desk.Tag.factory().create({ team_id: 1 })).name).toMatch(/^tag \d+$/);
      expect((await desk.Tag.factory().create({ team_id: 1, name: 'mine' })).name).toBe('mine');
      expect(await desk.Team.query().count()).toBe(3);
    });
  });
});
