import { describeEngines } from '../../support/engines.js';
import { relationsIn, typesOf } from '../../support/schema-types.js';

const ID = 'id integer primary key';
const to = (column, table, rest = '') => `${column} integer ${rest} references ${table} (id)`;
const table = (name, ...columns) => `create table ${name} (${columns.join(', ')})`;
const USERS = table('users', ID);
const ARTICLES = table('articles', ID, 'title text', to('author_id', 'users'));
const link = (name, ...rest) => table(name, to('user_id', 'users'), to('article_id', 'articles'), ...rest);

async function relations(...statements) {
  const { schema, stderr } = await typesOf('sqlite', statements);
  return { names: relationsIn(schema), tables: schema.tables, stderr };
}

test('a pivot beside a direct key, and a second pivot, each keep a name of their own', async () => {
  const one = await relations(USERS, ARTICLES, link('favorites', ID, 'created_at datetime'));
  expect(one.names.users).toEqual([
    'articles hasMany articles',
    'favorite_articles manyToMany articles',
    'favorites hasMany favorites',
  ]);
  expect(one.names.articles).toEqual([
    'author belongsTo users',
    'favorites hasMany favorites',
    'users manyToMany users',
  ]);

  const two = await relations(USERS, ARTICLES, link('favorites'), link('bookmarks'));
  expect(two.tables.articles.relations).toMatchObject({
    bookmark_users: { through: { table: 'bookmarks' } },
    favorite_users: { through: { table: 'favorites' } },
  });
  expect(two.tables.articles.relations.users).toBeUndefined();
  expect(two.stderr).toBe('');
});

test('a table with a column of its own is no pivot', async () => {
  const { names } = await relations(USERS, ARTICLES, link('ratings', 'stars integer'));
  expect(names.articles).toEqual(['author belongsTo users', 'ratings hasMany ratings']);
});

test.each([
  ['follower_id', 'followee_id', 'followees', 'followers'],
  ['follower_id', 'followed_id', 'followed_users', 'followers'],
  ['user_id', 'friend_id', 'friends', 'friend_of'],
])('a pivot of %s and %s from a table to itself gives %s and %s', async (from, target, forward, back) => {
  const { tables } = await relations(USERS, table('links', to(from, 'users'), to(target, 'users')));
  expect(tables.users.relations[forward].through).toEqual({
    table: 'links',
    columns: [from],
    relatedColumns: [target],
  });
  expect(tables.users.relations[back].through).toEqual({ table: 'links', columns: [target], relatedColumns: [from] });
});

test('names come from the column, or else from the parent', async () => {
  const { names, stderr } = await relations(
    table('people', ID, to('parent_id', 'people')),
    table('Countries', 'code text primary key'),
    table('addresses', 'id integer primary key references PEOPLE', 'country_code text references countries', 'a text'),
    table('menus', ID, to('CreatedBy', 'people'), to('prüfer_id', 'people'), 'a text'),
  );
  expect(names).toEqual({
    Countries: ['addresses hasMany addresses'],
    addresses: ['country belongsTo Countries', 'person belongsTo people'],
    menus: ['created_by_person belongsTo people', 'prüfer belongsTo people'],
    people: [
      'address hasOne addresses',
      'created_by_menus hasMany menus',
      'parent belongsTo people',
      'people hasMany people',
      'prüfer_menus hasMany menus',
    ],
  });
  expect(stderr).toBe('');
});

test('what cannot be named is reported, with the key, the reason and the remedy', async () => {
  const { names, stderr } = await relations(
    table('users', ID, 'tickets integer'),
    table('tickets', ID, 'Owner text', to('owner_id', 'users')),
    table('jobs', ID, 'a text', to('update_id', 'tickets'), to('user_id', 'users'), to('UserUuid', 'users')),
  );
  expect(names).toEqual({ jobs: [], tickets: ['jobs hasMany jobs'], users: [] });
  expect(stderr).toContain(
    `"tickets" gets no belongsTo relation from the key tickets (owner_id), because "Owner" is a column. Name it in the model's relations option: relations: { name: { kind: 'belongsTo', table: 'users', column: 'owner_id' } }`,
  );
  expect(stderr.match(/(?<=because ).*?(?=\. )/g)).toEqual([
    ...Array(2).fill('another relation would be "user" too'),
    '"update" is a method of every row',
    '"Owner" is a column',
    ...Array(2).fill('another relation would be "user_jobs" too'),
    '"tickets" is a column',
  ]);
});

describeEngines((engine) => {
  test('composite keys give relations, with their columns in pairs', async () => {
    const key = (column, parent) => `foreign key (team_id, ${column}) references ${parent} (team_id, id)`;
    const own = 'team_id integer, id integer, primary key (team_id, id)';
    const { schema } = await typesOf(engine, [
      table('users', own),
      table('posts', 'author_id integer', own, key('author_id', 'users')),
      table(
        'likes',
        'team_id integer, user_id integer, post_id integer',
        key('user_id', 'users'),
        key('post_id', 'posts'),
      ),
    ]);
    expect(schema.tables.posts.relations).toMatchObject({
      author: { kind: 'belongsTo', columns: ['team_id', 'author_id'], relatedColumns: ['team_id', 'id'] },
      users: {
        kind: 'manyToMany',
        through: { columns: ['team_id', 'post_id'], relatedColumns: ['team_id', 'user_id'] },
      },
    });
  });
});
