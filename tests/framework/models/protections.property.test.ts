// Random sequences of calls. The oracle is the data: every row that the first team may not see says so in its text, and
// every hidden value is "classified".
import * as fc from 'fast-check';
import { Alias, DB, Functions, QueryError, sql } from 'phenomine/database';
import { describeEngines } from '../../support/engines.js';
import { useHelpDesk } from './help-desk.js';

const SEED = Number(process.env.SEED ?? 20_270_110);
const RUNS = Number(process.env.RUNS ?? 250);

const TABLES = {
  Ticket: {
    table: 'tickets',
    text: 'subject',
    relations: { comments: 'Comment', tags: 'Tag', team: 'Team', author: 'User' },
  },
  Comment: { table: 'comments', text: 'body', relations: { ticket: 'Ticket', team: 'Team', author: 'User' } },
  Tag: { table: 'tags', text: 'name', relations: { tickets: 'Ticket', team: 'Team' } },
  Team: {
    table: 'teams',
    text: 'name',
    relations: { tickets: 'Ticket', comments: 'Comment', tags: 'Tag', members: 'User' },
  },
  User: { table: 'users', text: 'name', relations: { author_tickets: 'Ticket', comments: 'Comment', manager: 'User' } },
};

const anyId = fc.constantFrom(1, 2, 101, 102, 103, 104, 107);
const call = (method, ...args) =>
  Object.assign((query) => query[method](...args), { toString: () => `${method}(${fc.stringify(args)})` });
const inOrder = (steps) =>
  Object.assign((query) => steps.reduce((each, step) => step(each), query), { toString: () => steps.join('.') });

describeEngines((engine) => {
  const desk = useHelpDesk(engine, {
    'app/models/user.ts': "import { model } from 'phenomine/database';\nexport class User extends model('users') {}",
  });

  function conditions(name, depth) {
    const { table, text, relations } = TABLES[name];
    const id = `${table}.id`;
    const simple = fc
      .tuple(
        fc.constantFrom('where', 'orWhere', 'whereNot', 'orWhereNot'),
        fc.oneof(
          anyId.map((value) => [id, value]),
          anyId.map((value) => [id, '>', value]),
          fc.constantFrom(
            [`${table}.${text}`, 'foreign'],
            [sql`1 = 1 or 1 = 1`],
            [(group) => group.where(id, 0).orWhereNotNull(id)],
          ),
        ),
      )
      .map(([method, args]) => call(method, ...args));
    if (depth === 0) return simple;
    const related = Object.entries(relations).map(([relation, other]) =>
      fc
        .tuple(fc.constantFrom('whereHas', 'orWhereHas', 'whereDoesntHave'), conditions(other, depth - 1))
        .map(([method, inner]) => call(method, relation, inner)),
    );
    return fc.oneof(simple, simple, fc.oneof(...related));
  }

  function clauses(name, depth) {
    const { table, text, relations } = TABLES[name];
    const whole = { toString: () => `${name}.query()` };
    const others = fc.constantFrom(
      call('clone'),
      call('orderBy', `${table}.id`, 'desc'),
      call('limit', 2),
      call('distinct'),
      call('select', `${table}.${text}`),
      call('select', '*'),
      call('selectAllColumns'),
      call('timeout', 30_000),
      inOrder([
        call('crossJoin', Alias.of('tickets').as('t')),
        call('select', 't.subject', Alias.of('t.secret').as('s')),
      ]),
      inOrder([call('crossJoin', Alias.of('users').as('u')), call('select', 'u.*')]),
      inOrder([call('rightJoin', Alias.of('comments').as('c'), sql`1 = 0`), call('select', 'c.body')]),
      inOrder([
        call('leftJoin', Alias.of('tags').as('g'), sql`1 = 1`),
        call('addSelect', Alias.of('g.name').as('tag')),
      ]),
      Object.assign(
        (query) => query.addSelect(Alias.of(desk.Ticket.query().select(Functions.max('secret'))).as('top')),
        whole,
      ),
      Object.assign(
        (query) => query.addSelect(Alias.of(desk.Comment.query().select(Functions.max('body'))).as('last')),
        whole,
      ),
      Object.assign((query) => query.union(desk[name].query().orWhereNotNull('id')), { toString: () => 'union' }),
    );
    const loads =
      depth === 0
        ? []
        : Object.entries(relations).map(([relation, other]) =>
            clauses(other, depth - 1).map((inner) => call('with', { [relation]: inner })),
          );
    const step = fc.oneof(
      conditions(name, Math.min(depth, 1)),
      others,
      ...loads.slice(0, 1),
      ...(depth === 0 ? [] : [fc.oneof(...loads), fc.oneof(...loads)]),
    );
    return fc.array(step, { maxLength: 3 }).map(inOrder);
  }

  const READS = {
    get: (query) => query.get(),
    first: (query) => query.first(),
    paginate: (query) => query.paginate(),
    cursorPaginate: (query) => query.cursorPaginate(),
    stream: (query) => Array.fromAsync(query.stream()),
    find: (query) => Promise.all([query.find(103), query.find(104)]),
    copies: async (query) => (await query.get()).map((row) => ({ ...row })),
  };

  /** Some sequences mean nothing, such as a union of different columns, and are refused. */
  async function unlessRefused(work) {
    try {
      return { result: await work() };
    } catch (error: any) {
      if (!(error instanceof QueryError) && error.code !== 'E_INVALID_QUERY') throw error;
      return undefined;
    }
  }

  const names = Object.keys(TABLES);

  test('no read returns a row outside a scope, or puts a hidden column into JSON', async () => {
    let withRows = 0;
    const sequences = fc.oneof(...names.map((name) => fc.tuple(fc.constant(name), clauses(name, 2))));
    const property = fc.asyncProperty(
      sequences,
      fc.constantFrom(...Object.keys(READS)),
      async ([name, steps], read) => {
        const outcome = await unlessRefused(() => READS[read](steps(desk[name].query())));
        const text = JSON.stringify(outcome?.result) ?? '';
        if (/"(id|subject|body|name)"/.test(text)) withRows++;
        expect(text).not.toMatch(/foreign|trashed|classified/);
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: RUNS });
    expect(withRows).toBeGreaterThan(RUNS / 3);
  });

  const WRITES = {
    update: (query, text) => query.update({ [text]: 'changed' }),
    increment: (query) => query.increment('team_id', 0),
    delete: (query) => query.delete(),
    forceDelete: (query) => query.forceDelete(),
    returning: (query, text) => query.returning().update({ [text]: 'changed' }),
    returningDelete: (query) => query.returning().delete(),
    updateOrInsert: (query, text) => query.updateOrInsert({ id: 104 }, { [text]: 'changed' }),
    upsert: (query, text) => query.upsert({ id: 104, team_id: 1, [text]: 'changed' }, 'id'),
    truncate: (query) => query.truncate(),
    restore: (query) => query.restore(),
  };

  test('no write changes a row outside a scope, or one that is soft-deleted', async () => {
    const starts = (name) => [
      Object.assign(async () => desk[name].query(), { toString: () => 'query' }),
      ...(name === 'Comment'
        ? []
        : [Object.assign(async () => desk[name].withTrashed(), { toString: () => 'withTrashed' })]),
      ...[1, 2].map((id) =>
        Object.assign(async () => (await desk.Team.find(id)).related(TABLES[name].table).query(), {
          toString: () => `team ${id}`,
        }),
      ),
    ];
    const sequences = fc.oneof(
      ...['Ticket', 'Comment', 'Tag'].map((name) =>
        fc.tuple(
          fc.constant(name),
          fc.constantFrom(...starts(name)),
          fc.array(conditions(name, 1), { maxLength: 3 }).map(inOrder),
        ),
      ),
    );
    let changes = 0;
    const undo = new Error('undo');
    const property = fc.asyncProperty(
      sequences,
      fc.constantFrom(...Object.keys(WRITES)),
      async ([name, start, steps], write) => {
        const { table, text } = TABLES[name];
        const seesTrashed = name === 'Comment' || String(start) === 'withTrashed' || write === 'restore';
        const outside = DB.table(table).where('team_id', 2).orderBy('id');
        if (!seesTrashed) outside.orWhere('id', 103);
        const trial = async () => {
          const before = await outside.get();
          const outcome = await unlessRefused(() =>
            DB.transaction(async () => WRITES[write](steps(await start()), text)),
          );
          if (outcome?.result > 0 || outcome?.result?.length > 0) changes++;
          expect(await outside.get()).toEqual(before);
          expect(JSON.stringify(outcome?.result) ?? '').not.toMatch(/foreign|classified/);
          throw undo;
        };
        await expect(DB.transaction(trial)).rejects.toBe(undo);
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: RUNS / 2 });
    expect(changes).toBeGreaterThan(RUNS / 12);
  });
});
