import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bootApp, checkout, cli, makeApp, tsc, writeFiles } from '../../../support/apps.js';
import { makeDatabaseApp, succeed } from '../../../support/database.js';
import { client } from '../../../support/http.js';

test('make:model writes a repository that can be injected, and one migration for its table', async () => {
  const root = makeDatabaseApp();
  await succeed(root, 'make:model shop/OrderItem --migration');
  expect((await cli(root, ['make:model', 'shop/OrderItem', '--migration'])).stderr).toMatch(/^E_FILE_EXISTS/);
  await succeed(root, 'make:model shop/OrderItem --migration --force');
  expect(readdirSync(join(root, 'db/migrations'))).toEqual([expect.stringMatching(/_create_order_items_table\.ts$/)]);
  await succeed(root, 'migrate');
  writeFiles(root, {
    'app/controllers/items.ts': `import { Controller, Get } from 'phenomine';
import { OrderItemRepository } from '../models/shop/order-item.js';
@Controller() export class Items {
  constructor(private readonly items: OrderItemRepository) {}
  @Get('/new') create() { return this.items.create({}); }
  @Get('/{id}') show(id: string) { return this.items.findOrFail(id); }
}`,
  });
  const web = client(await (await bootApp(root)).listen({ port: 0 }));
  const made = (await web.get('/new')).json;
  expect(made).toEqual({ id: 1, created_at: expect.any(String), updated_at: expect.any(String) });
  expect([(await web.get('/1')).json, await web.status('/2')]).toEqual([made, 404]);
});

test.each([
  ['Person', 'people'],
  ['People', 'people'],
  ['SalesPerson', 'sales_people'],
  ['Human', 'humans'],
])('make:model %s names the table %s', async (name, table) => {
  const root = makeDatabaseApp();
  await succeed(root, `make:model ${name} --migration`);
  expect(readdirSync(join(root, 'db/migrations'))).toEqual([expect.stringContaining(`_create_${table}_table.ts`)]);
});

test('with ORM_DRIVER=objection, make:model writes a model', async () => {
  const root = makeApp({}, ['objection']);
  const make = (name) => cli(root, ['make:model', name], { ORM_DRIVER: 'objection' });
  expect(await Promise.all([make('Order'), make('Model')])).toMatchObject([{ status: 0 }, { status: 2 }]);
  expect(readdirSync(join(root, 'app/models'))).toEqual(['order.ts']);
  expect(readFileSync(join(root, 'app/models/order.ts'), 'utf8')).toMatch(
    /Order extends Model [^]*ModelRepository<Order>/,
  );
});

test('a bad name is wrong usage, and writes nothing', async () => {
  const root = makeDatabaseApp();
  expect(await cli(root, ['make:model', '../Order'])).toMatchObject({ status: 2 });
  expect(existsSync(join(root, 'app'))).toBe(false);
});

test('the type of a row follows it through a query', async () => {
  const source = `import { Alias, DB, Functions, sql, Subquery } from 'phenomine/database';
interface User { id: number; name: string; born: Date | null; balance: string }
interface Team { title: string }
type Same<A, B> = [A, B] extends [B, A] ? (unknown extends A ? false : true) : false;
const is = <T>() => <A>(_value: A, _proof: Same<A, T>) => {};
const users = () => DB.table<User>('users');

is<User[]>()(await users().whereYearEqual('born', 2000).orWhereIn('users.id', [1]).get(), true);
is<{ id: number; name: string }>()(await users().select(['id', 'users.name']).firstOrFail(), true);
const size = Functions.case().whenGreaterThan('id', 1, 'large').defaultResult('small').as('size');
const computed = users().select(Alias.of('name').as('who'), Functions.max('born').as('last'), Functions.count(), size);
is<{ who: string; last: Date | null; count: number; size: string }[]>()(await computed.orderBy('last').get(), true);
is<{ team: unknown }[]>()(await DB.select([Subquery.make().from('teams').as('team').limit(1)]).from('users').get(), true);
is<(User & Team)[]>()((await users().innerJoinOnEqual<Team>('teams', 'a', 'b').whereNull('title').paginate()).data, true);
is<{ id: number }[]>()(await users().select('id').crossJoin('teams').where('title', 1).get(), true);
is<string | null>()(await users().sum('balance'), true);
is<number>()(await users().insertGetId({ name: 'a' }), true);
users().whereIn('id', users().select('id')).whereExists((query) => query.from('teams').leftJoinOnEqual('a', 'b', 'c'));

const place = sql<number>\`rank() over (order by id)\`;
is<{ id: number; place: number }[]>()(await users().select('id', place.as('place')).orderBy('place').get(), true);
is<number>()((await users().addSelect(place.as('name')).firstOrFail()).name, true);
is<(Date | null)[]>()(await users().where({ name: 'a' }).pluck('born'), true);
is<number | undefined>()(await users().value(place), true);
is<{ id: number }[]>()(await users().returning('id').where('id', 1).update({ balance: sql\`balance * 2\` }), true);
is<User[]>()(await users().returning().insert({ id: users().select(Functions.count()) }), true);
is<string[]>()(await users().select(Alias.of('name').as('who')).union(users()).whereNotNull('who').pluck('who'), true);
users().when('a' as string | undefined, (query, text) => query.whereContains('name', text));
users().where(DB.knex().raw('id = 1')).whereIn('id', DB.knex()('teams').select('id'));

// @ts-expect-error
users().where('id = 1');
// @ts-expect-error
users().where({ nmae: 'a' });
// @ts-expect-error
users().pluck('nmae');
// @ts-expect-error
users().returning('nmae');
// @ts-expect-error
users().orWhereMonthLessThan('borm', 1);
// @ts-expect-error
users().where((group) => group.whereNull('nmae'));
// @ts-expect-error
users().select('id', 'nmae');
// @ts-expect-error
users().where('id', undefined);
// @ts-expect-error
users().whereEqual('id', { a: 1 });
// @ts-expect-error
users().where('id', '==', 1);
// @ts-expect-error
users().update({ name: 1 });
// @ts-expect-error
users().upsert({ name: 'a' }, 'nmae');
`;
  const root = makeApp({ 'app/queries.ts': source }, ['@types/node']);
  cpSync(join(checkout, 'tsconfig.json'), join(root, 'tsconfig.json'));
  expect(await tsc(root)).toMatchObject({ status: 0, stdout: '' });
});
