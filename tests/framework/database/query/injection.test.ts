import * as fc from 'fast-check';
import { DB, Functions, Schema, sql } from 'phenomine/database';
import { describeEngines, directSql, useEngine } from '../../../support/engines.js';
import { outcomeOf } from './shop.js';

const SETTINGS = {
  seed: 20_262,
  numRuns: Number(process.env.INJECTION_RUNS ?? 25),
  noDefaultPlugins: true,
  plugins: [fc.defaultReporter({ includeErrorInReport: true })],
};

const QUOTES = ["'", "''", '"', '`', '\\', "\\'", '\\"', '\\\\', '$$', '’'];
const PLACEHOLDERS = ['?', '??', '\\?', '$1', '$2', ':name', '@name', '$&', '%', '_'];
const SYNTAX = ['--', '-- ', '#', '/*', '*/', '/*!', ';', '\n', ' ', '(', ')', ',', '[', ']', '{', '}', '$', '*', 'é'];
const PHRASES = ["' or '1'='1", ' or 1=1', '; delete from notes', 'null', 'a'];
const PIECES = [...QUOTES, ...PLACEHOLDERS, ...SYNTAX, ...PHRASES];

const textOf = (pieces, minLength) =>
  fc.noBias(fc.string({ unit: fc.constantFrom(...pieces), minLength, maxLength: 6, size: 'max' }));
const texts = textOf([...PIECES, '.', '😀', '\\u0000', '\t'], 0);
/** Every engine can create these. A dot would separate a table from a column. */
const names = textOf(PIECES, 1).filter(
  (name) => name.length < 40 && name !== '*' && !name.endsWith(' ') && !name.endsWith('\n'),
);
const examples = [...QUOTES, ...PLACEHOLDERS].map((text): [string] => [text]);

const OTHERS = [
  { id: 1, body: 'first', meta: { first: 'first' } },
  { id: 3, body: 'third', meta: { third: ['third'] } },
];
/** MariaDB finds no key that starts with a hyphen. That has a test of its own. */
const keyOf = (text) => text.replace(/^-/, 'a-');
const metaOf = (text) => ({ [keyOf(text)]: { [keyOf(text)]: text }, list: [text] });
const pathOf = (text) => [keyOf(text), keyOf(text)];
const notes = () => DB.table('notes');
const bodies = (query) => query.pluck('body');
const own = () => notes().where('id', 2);

/** Each returns a list of one text. Row 2 holds that text, and the others must not be found. */
const READS = {
  column: (text) =>
    own()
      .select(sql`${text}`.as('said'))
      .pluck('said'),
  'column without a name': (text) => own().pluck(sql`coalesce(${text}, body)`),
  value: (text) => bodies(notes().where('body', sql`${text}`)),
  'left side': (text) => bodies(notes().where(sql`nullif(body, ${text})`, null)),
  list: (text) => bodies(notes().whereIn('body', [sql`${text}`, text])),
  range: (text) => bodies(notes().whereBetween('body', [sql`${text}`, sql`${text}`])),
  condition: (text) => bodies(notes().where(sql`body = ${text}`)),
  negation: (text) => bodies(notes().whereNot(sql`body <> ${text}`)),
  'beside quotes and comments': (text) =>
    bodies(notes().where(sql`body <> 'it''s ? $1' /* ? ' */ and body = ${text} -- ? '`)),
  order: (text) =>
    bodies(
      notes()
        .orderBy(sql`body = ${text}`, 'desc')
        .limit(1),
    ),
  having: (text) =>
    bodies(
      notes()
        .select('body')
        .groupBy('body')
        .having(sql`max(body) = ${text}`),
    ),
  group: (text) => {
    const said = sql`coalesce(${text}, body)`;
    return notes().select(said.as('said')).groupBy(said).pluck('said');
  },
  case: (text) =>
    own().pluck(
      Functions.case()
        .when((when) => when.where(sql`body = ${text}`), sql`${text}`)
        .defaultResult('none'),
    ),
  table: (text) => bodies(DB.table(sql`select body from notes where body = ${text}`.as('found'))),
  join: (text) => bodies(notes().join(sql`select 1 as one`.as('other'), sql`body = ${text}`)),
  subquery: (text) => bodies(notes().whereIn('id', sql`select id from notes where body = ${text}`)),
  nested: (text) => bodies(notes().where(sql`${sql`${sql.ref('body')} = ${sql`${text}`}`} and id > ${0}`)),
  'nested query': (text) =>
    bodies(
      notes().where(
        sql`id in ${notes()
          .select('id')
          .where(sql`body = ${text}`)}`,
      ),
    ),
  'sql.join': (text) => bodies(notes().where(sql`body in (${sql.join([text, sql`${text}`, 'none'])})`)),
  'knex.raw': (text) => bodies(notes().where(DB.knex().raw('body = ?', [text]))),
  union: (text) =>
    bodies(
      own()
        .select('body')
        .union(sql`select body from notes where body = ${text}`),
    ),
  cte: (text) => bodies(DB.withCte('found', sql`select body from notes where body = ${text}`).from('found')),
  page: async (text) =>
    (
      await notes()
        .where(sql`body = ${text}`)
        .paginate()
    ).data.map(({ body }) => body),
  stream: (text) =>
    Array.fromAsync(
      notes()
        .where(sql`body = ${text}`)
        .stream(),
      ({ body }) => body,
    ),
  'JSON key': (text) => bodies(notes().whereJson('meta', pathOf(text), '<>', null)),
  'JSON key and value': (text) => bodies(notes().whereJson('meta', pathOf(text), text)),
  'JSON value after an index': (text) => bodies(notes().whereJson('meta', 'list[0]', text)),
  'JSON item': (text) => bodies(notes().whereJsonContains('meta', 'list', text)),
  'JSON entry': (text) => bodies(notes().whereJsonContains('meta', [keyOf(text)], { [keyOf(text)]: text })),
};

/** Each takes row 2 from the first state to the second: absent, blank, or holding the text in `body` and `meta`. */
const row = (text) => ({ id: 2, body: sql`${text}`, meta: metaOf(text) });
const changes = (text) => ({ body: sql`coalesce(${text}, body)`, meta: metaOf(text) });
const WRITES = {
  insert: ['absent', 'holding', (text) => notes().insert(row(text))],
  insertOrIgnore: ['absent', 'holding', (text) => notes().insertOrIgnore([{ ...row(text), id: 1 }, row(text)])],
  'upsert that inserts': ['absent', 'holding', (text) => notes().upsert(row(text), 'id')],
  'upsert that updates': ['blank', 'holding', (text) => notes().upsert(row(text), 'id')],
  update: ['blank', 'holding', (text) => own().update(changes(text))],
  'updateOrInsert that inserts': [
    'absent',
    'holding',
    (text) => notes().updateOrInsert({ body: sql`${text}` }, { id: 2, meta: metaOf(text) }),
  ],
  'updateOrInsert that updates': ['blank', 'holding', (text) => notes().updateOrInsert({ id: 2 }, changes(text))],
  'insert with returning': ['absent', 'holding', (text) => notes().returning('body').insert(row(text))],
  'update with returning': [
    'blank',
    'holding',
    (text) =>
      own()
        .returning(sql`${text}`.as('body'))
        .update(changes(text)),
  ],
  'update by a condition': [
    'holding',
    'blank',
    (text) =>
      notes()
        .where(sql`body = ${text}`)
        .update({ body: null, meta: null }),
  ],
  delete: [
    'holding',
    'absent',
    (text) =>
      notes()
        .where(sql`body in (${sql.join([text, text])})`)
        .delete(),
  ],
  'delete by JSON with returning': [
    'holding',
    'absent',
    (text) => notes().whereJson('meta', pathOf(text), text).returning('body').delete(),
  ],
} as const;

const STATES = {
  absent: () => [],
  blank: () => [{ id: 2, body: null, meta: null }],
  holding: (text) => [{ id: 2, body: text, meta: metaOf(text) }],
};

/** On MySQL, a JSON lookup is repeated for each way in which its bound text can be escaped. */
const withoutRepeats = (text) =>
  text
    .replace(/coalesce\((json_extract\(`meta`, \?\))(?:, \1)+\)/g, '$1')
    .replace(/(json_contains\(.*?\?\), \?\))(?: or \1)+/g, '$1');

/** Returns what `work` resolves to, and the SQL that it sent. */
async function record(work) {
  const statements = [];
  const stop = DB.listen((event) => statements.push(withoutRepeats(event.sql)));
  try {
    return { result: await work(), statements };
  } finally {
    stop();
  }
}

describeEngines((engine) => {
  const current = useEngine(engine);
  const mark = engine === 'pgsql' ? '"' : '`';
  const quote = (name) => mark + name.replaceAll(mark, mark + mark) + mark;

  beforeEach(async () => {
    await Schema.create('notes', (table) => {
      table.id();
      table.string('body').nullable();
      table.json('meta').nullable();
    });
    await notes().insert(OTHERS);
  });

  async function arrange(state, text) {
    await own().delete();
    await notes().insert(STATES[state](text));
  }

  async function expectRows(state, text) {
    expect(await notes().orderBy('id').get()).toEqual([OTHERS[0], ...STATES[state](text), OTHERS[1]]);
  }

  /** `run` returns statements by position. They must be the same for every text as for a harmless one. */
  async function expectOneShape(arbitrary, run) {
    const expected = await run('harmless');
    for (const statements of Object.values(expected)) expect(statements).not.toEqual([]);
    const property = fc.property(arbitrary, async (text) => expect(await run(text)).toEqual(expected));
    await fc.assert(property, { ...SETTINGS, examples, numRuns: SETTINGS.numRuns + examples.length });
  }

  test('no value changes the SQL of a read, or finds another row', async () => {
    await expectOneShape(texts, async (text) => {
      await arrange('holding', text);
      const shapes = {};
      for (const [position, read] of Object.entries(READS)) {
        const { result, statements } = await record(() => read(text));
        expect({ [position]: result }).toEqual({ [position]: [text] });
        shapes[position] = statements;
      }
      await expectRows('holding', text);
      return shapes;
    });
  });

  test('no value changes the SQL of a write, or touches another row', async () => {
    await expectOneShape(texts, async (text) => {
      const shapes = {};
      for (const [position, [before, after, write]] of Object.entries(WRITES)) {
        await arrange(before, text);
        const { result, statements } = await record(() => write(text));
        const returned = position.endsWith('returning') ? [{ body: text }] : result;
        expect({ [position]: result }).toEqual({ [position]: returned });
        await expectRows(after, text);
        shapes[position] = statements;
      }
      return shapes;
    });
  });

  test('a JSON key that starts with a hyphen is found, or refused', async () => {
    await notes().insert({ id: 2, meta: { '-a': 1 } });
    const refusal = 'MariaDB finds no JSON key that starts with a hyphen.';
    expect(await outcomeOf(notes().whereJson('meta', ['-a'], 1).pluck('id'))).toEqual(
      engine === 'mysql' ? refusal : [2],
    );
    expect(await notes().whereJsonContains('meta', { '-a': 1 }).pluck('id')).toEqual([2]);
  });

  test('sql.ref() stands for one column or table, whatever its name', async () => {
    let column = 'body';
    await expectOneShape(names, async (name) => {
      if (name !== column)
        await directSql(current.settings, `alter table notes rename column ${quote(column)} to ${quote(name)}`);
      column = name;
      const [ref, qualified] = [sql.ref(name), sql.ref(`${name}.${name}`)];
      const { result, statements } = await record(async () => [
        await notes()
          .select(sql`${ref}`.as('said'))
          .where(sql`${ref} = ${'first'}`)
          .get(),
        await notes()
          .orderBy(sql`${ref}`, 'desc')
          .pluck('id'),
        await DB.table(sql`select ${qualified} as said from notes as ${ref} where id = ${3}`.as('found')).get(),
        await notes()
          .where(sql`${ref} = ${'third'}`)
          .update({ id: sql`length(${ref}) - ${2}` }),
      ]);
      expect(result).toEqual([[{ said: 'first' }], [3, 1], [{ said: 'third' }], 1]);
      // As a column of its own, the name is looked up, which may send more statements.
      expect(await notes().select(ref).where(ref, 'first').orderBy(ref).get()).toEqual([{ [name]: 'first' }]);
      expect(await notes().orderBy('id').get()).toEqual(OTHERS.map(({ body, ...rest }) => ({ ...rest, [name]: body })));
      return { statements: statements.map((text) => text.replaceAll(quote(name), '<name>')) };
    });
  });

  test('sql.ref() of a name that no column has is an error, and never a value or more SQL', async () => {
    const property = fc.property(texts, async (name) => {
      const remove = async () =>
        notes()
          .where(sql`${sql.ref(name)} is not null`)
          .delete();
      await expect(remove()).rejects.toThrow(
        /no such column|does not exist|unknown column|is not the name|too many dots|missing FROM|invalid utf8/i,
      );
      await expectRows('absent', name);
    });
    await fc.assert(property, { ...SETTINGS, examples, numRuns: SETTINGS.numRuns + examples.length });
  });
});
