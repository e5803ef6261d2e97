import { DB, model, RowNotFoundError, sql } from 'phenomine/database';
import { describeEngines, directSql } from '../../support/engines.js';
import { ids, json, statementsOf, useHelpDesk } from './help-desk.js';

const links = (ticket) => DB.table('ticket_tags').where('ticket_id', ticket).orderBy('tag_id').pluck('tag_id');

describeEngines((engine) => {
  const desk = useHelpDesk(engine);

  describe('with()', () => {
    test("related rows are their model's instances, within its scope and soft deletes", async () => {
      const [first, second] = await desk.Ticket.query().with('assignee', 'tags', 'comments.author').orderBy('id').get();
      expect([first.assignee.name, second.assignee]).toEqual(['agent', null]);
      expect(first.comments.map((each) => each.shout() + each.author.name)).toEqual(['Alead', 'Bagent', 'Cagent']);
      expect([ids(first.tags), ids(second.tags)]).toEqual([[101], [102]]);
      expect(Object.keys(first.tags[0])).toEqual(['id', 'team_id', 'name', 'deleted_at']);
      expect((await desk.Comment.query().with('ticket').find(106)).ticket).toBeNull();
    });

    test('two keys to one table, a key to its own table, a unique key and a renamed relation', async () => {
      const paths = ['manager', 'users', 'profile', 'author_tickets', 'assignee_tickets'].map(
        (name) => `members.${name}`,
      );
      const { members } = await desk.Team.query()
        .with(...paths)
        .find(1);
      expect(
        members.map((each) => [
          each.manager?.name,
          ids(each.users),
          each.profile?.bio,
          ids(each.author_tickets),
          ids(each.assignee_tickets),
        ]),
      ).toEqual([
        [undefined, [-2], 'Leads', [101], []],
        ['lead', [], undefined, [102], [101]],
      ]);
      expect(() => desk.Team.query().with('users')).toThrow('Team has no relation named "users"');
    });

    test('relations that have no foreign key can be declared', async () => {
      const relations = {
        sibling: { kind: 'hasOne', table: 'comments', column: 'author_id', references: 'author_id' },
        viewer: { kind: 'belongsTo', table: 'teams', column: 'views' },
        commenters: {
          kind: 'manyToMany',
          table: 'users',
          through: 'comments',
          column: 'ticket_id',
          relatedColumn: 'author_id',
        },
      };
      class Other extends model('tickets', { relations }) {}
      await DB.table('tickets').update({ views: 2 });
      const row = await Other.query().with('sibling', 'viewer', 'commenters').find(102);
      expect([row.sibling.body, row.viewer.name, ids(row.commenters)]).toEqual(['b', 'blue', [-3]]);
    });

    test('a callback adds clauses, and its limit and offset count for each parent', async () => {
      const bodies = async (constrain) => {
        const rows = await desk.Ticket.query().with({ comments: constrain }).orderBy('id').get();
        return rows.map(({ comments }) => comments.map(({ body }) => body).join(''));
      };
      expect(await bodies((query) => query.orderBy('id', 'desc').limit(2))).toEqual(['cb', 'd']);
      expect(await bodies((query) => query.offset(1))).toEqual(['bc', '']);
      expect(await bodies((query) => query.select('body').with('author').limit(1).offset(1))).toEqual(['b', '']);
      expect(await bodies((query) => query.where('body', 'a').orWhere('body', '>', 'c'))).toEqual(['a', 'd']);
      await expect(bodies((query) => query.groupBy('author_id'))).rejects.toThrow('groups rows');
    });

    test('rows that tie are in the order that a page has', async () => {
      const query = desk.Ticket.query().with({ comments: (comments) => comments.latest().limit(2) });
      const page = await desk.Comment.query().where('ticket_id', 101).latest().paginate(2);
      expect(ids((await query.find(101)).comments)).toEqual(ids(page.data));
    });

    test('a fragment that would aggregate over all parents is refused', async () => {
      const selecting = (fragment) => desk.Ticket.query().with({ comments: (query) => query.select(fragment) });
      await expect(selecting(sql`count(*) as n`).get()).rejects.toThrow('groups rows');
      const [{ n }] = (await selecting(sql`(select count(*) from teams) as n`).find(101)).comments;
      expect(Number(n)).toBe(3);
    });

    test('a pair that a pivot table has twice is related once', async () => {
      const pivot = { through: 'comments', column: 'author_id', relatedColumn: 'ticket_id' };
      const relations = { commented: { kind: 'manyToMany', table: 'tickets', ...pivot } };
      const User: any = class extends model('users' as never, { relations } as never) {};
      const user = await User.query().with('commented').withCount('commented').find(-2);
      expect([ids(user.commented), user.commented_count]).toEqual([[101], 1]);
    });

    test('a limit works through a pivot table, and on a count', async () => {
      const busiest = (query) => query.withCount('comments').orderBy('comments_count', 'desc').limit(1);
      await DB.table('ticket_tags').insert({ ticket_id: 102, tag_id: 101 });
      const tags = await desk.Tag.query().with({ tickets: busiest }).orderBy('id').get();
      expect(tags.map(({ tickets }) => tickets.map((each) => [each.id, each.comments_count, each.isOpen]))).toEqual([
        [[101, 3, true]],
        [[102, 1, false]],
      ]);
      expect(JSON.stringify(tags)).not.toMatch(/phenomine|classified/);
    });

    test('a callback can lift the scope and soft deletes of the related model', async () => {
      const ticket = await desk.Ticket.find(101);
      expect(await ticket.load({ tags: (query) => query.withoutScope().withTrashed() })).toBe(ticket);
      expect(ids(ticket.tags)).toEqual([101, 103, 104]);
    });

    test('a wrong name is reported at once, with the nearest right one', () => {
      expect(() => desk.Ticket.query().with('comments.autor')).toThrow(
        /Comment has no relation named "autor"[^]*"author"/,
      );
    });

    test('a page of 1,000 rows takes as many queries as a page of one', async () => {
      const many = Array.from({ length: 1000 }, (_, index) => 1000 + index);
      await DB.table('tickets').insert(many.map((id) => ({ id, team_id: 1, author_id: -3, subject: 's' })));
      await DB.table('comments').insert(
        many.map((id) => ({ id, team_id: 1, ticket_id: id, author_id: -2, body: 'b' })),
      );
      const sizes: number[] = [];
      const count = async (perPage) => {
        const query = desk.Ticket.query().with('author', 'tags', 'comments.author').withCount('comments').orderBy('id');
        return (await statementsOf(async () => sizes.push((await query.paginate(perPage)).data.length))).length;
      };
      expect([await count(1), await count(1000), sizes]).toEqual([6, 6, [1, 1000]]);
    });
  });

  describe('withCount() and whereHas()', () => {
    test('they see what with() loads', async () => {
      const rows = await desk.Ticket.query().withCount('comments', 'tags', 'assignee').orderBy('id').get();
      expect(rows.map((row) => [row.comments_count, row.tags_count, row.assignee_count])).toEqual([
        [3, 1, 1],
        [1, 1, 0],
      ]);
      const having = (path, constrain) => desk.Ticket.query().whereHas(path, constrain).orderBy('id').pluck('id');
      expect(await having('comments', (query) => query.where('body', 'foreign').orWhere('body', 'd'))).toEqual([102]);
      expect(await having('comments.author', (query) => query.where('name', 'agent'))).toEqual([101]);
      expect(await having('tags', (query) => query.where('id', '>', 101))).toEqual([102]);
      expect(await desk.Ticket.query().whereDoesntHave('assignee').pluck('id')).toEqual([102]);
      expect(await desk.Ticket.query().where('id', 102).orWhereHas('assignee').count()).toBe(2);
    });

    test('a later count of a relation replaces the earlier one', async () => {
      const query = desk.Ticket.query().withCount('comments');
      query.withCount({ comments: (comments) => comments.where('body', 'd') });
      expect(ids(await query.orderBy('comments_count').get())).toEqual([101, 102]);
    });

    test("on a table's relation to itself, they agree with SQL", async () => {
      class User extends model('users') {}
      const expected = await directSql(
        desk.settings,
        'select id, (select count(*) from users as r where r.manager_id = u.id) as n from users as u order by id',
      );
      const rows = await User.query().withCount('users').orderBy('id').get();
      expect(rows.map((row) => [row.id, row.users_count])).toEqual(
        expected.map(({ id, n }) => [Number(id), Number(n)]),
      );
      expect(
        await User.query()
          .whereHas('manager', (query) => query.where('users.name', 'lead'))
          .pluck('name'),
      ).toEqual(['agent']);
    });
  });

  describe('related()', () => {
    test('query() reads and writes the related rows alone', async () => {
      const ticket = await desk.Ticket.find(101);
      expect(await ticket.related('comments').query().where('body', 'a').orWhere('body', 'd').pluck('id')).toEqual([
        101,
      ]);
      expect(await ticket.related('tags').query().update({ name: 'renamed' })).toBe(1);
      expect(await (await desk.Ticket.find(102)).related('assignee').query().count()).toBe(0);
    });

    test('create() sets the key, or links the new row', async () => {
      const ticket = await desk.Ticket.find(102);
      const comment = await ticket.related('comments').create({ team_id: 1, author_id: -3, body: 'x', ticket_id: 104 });
      expect([comment.ticket_id, comment.shout()]).toEqual([102, 'X']);
      const tag = await ticket.related('tags').create({ team_id: 1, name: 'new' });
      expect(await links(102)).toEqual([102, tag.id].sort((a, b) => a - b));
    });

    test('attach, detach and sync take keys or rows, and leave the links that the scope hides', async () => {
      const tags = (await desk.Ticket.find(101)).related('tags');
      await tags.attach([101, '102', await desk.Tag.find(102)]);
      expect(await links(101)).toEqual([101, 102, 103, 104]);
      await tags.detach([101, 104]);
      expect(await links(101)).toEqual([102, 103, 104]);
      await tags.sync([101]);
      expect(await links(101)).toEqual([101, 103, 104]);
      await tags.sync([]);
      expect([await links(101), await links(102)]).toEqual([[103, 104], [102]]);
      await tags.withoutScope().detach(104);
      expect(await links(101)).toEqual([103]);
    });

    test.each([[104], [103], [999], ['abc']])('sync() changes nothing if %s is not a row in scope', async (id) => {
      await expect((await desk.Ticket.find(102)).related('tags').sync([101, id])).rejects.toBeInstanceOf(
        RowNotFoundError,
      );
      expect(await links(102)).toEqual([102]);
    });

    test("another model's row, or no key at all, is refused", async () => {
      const ticket = await desk.Ticket.find(102);
      await expect(ticket.related('tags').attach(await desk.Comment.find(101))).rejects.toThrow('is an object');
      await expect(ticket.related('tags').sync(undefined)).rejects.toThrow('is undefined');
      await expect(ticket.related('comments').sync([])).rejects.toThrow('needs a many-to-many relation');
      expect(json(await links(102))).toEqual([102]);
    });

    test('two rows can link to each other at the same time, and twice', async () => {
      const [ticket, tag] = [await desk.Ticket.find(102), await desk.Tag.find(101)];
      const both = () => [ticket.related('tags').attach(tag), tag.related('tickets').attach(ticket)];
      await Promise.all([...both(), ...both()]);
      expect(await links(102)).toEqual([101, 102]);
      await Promise.all([ticket.related('tags').sync([]), tag.related('tickets').sync([])]);
      await Promise.all([ticket.related('tags').sync([tag]), tag.related('tickets').sync([ticket])]);
      expect(await links(102)).toEqual([101]);
    });

    test('calls to sync() at the same time leave the list of one of them', async () => {
      const tags = (await desk.Ticket.find(102)).related('tags');
      await Promise.all([[101], [102], [101], [102]].map((list) => tags.sync(list)));
      expect(await links(102)).toHaveLength(1);
    });
  });
});
