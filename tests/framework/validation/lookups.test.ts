import { once } from 'node:events';
import { request as send } from 'node:http';
import { validate } from 'class-validator';
import { Action, request, Route } from 'phenomine';
import { DB } from 'phenomine/database';
import { testApp } from 'phenomine/testing';
import { ArrayMaxSize, defineRule, Exists, FormRequest, Min, Unique } from 'phenomine/validation';
import { makeApp, writeFiles } from '../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines } from '../../support/engines.js';

const ROWS = 3000;
const range = (count, from = 1) => Array.from({ length: count }, (_, index) => from + index);

let seen, beforeWhere;
const Noted = defineRule({ name: 'noted', message: '', check: async (value) => seen.push(value) > 0 });

class Line {
  @Exists('items', 'id') ids?: number[];
  team?: number;
  @Exists('items', 'id', {
    async where(query, { object }) {
      await beforeWhere?.();
      query.where('team', object.team);
    },
  })
  own?: number;
}

class Order extends FormRequest {
  lines?: Line[];
  @Min(1) @Exists('items', 'id') @Noted() noted?: number;
  @ArrayMaxSize(5000) @Exists('items', 'code') codes?: string[];
  @Unique('items', 'code') fresh?: string[];
  @Unique('items', 'id') freshIds?: string[];
  @Exists('items', 'address') addresses?: string[];
  @Exists('items', 'id', { where: (query) => query.where('team', 1).orWhere('team', 2) }) either?: number;
  @Unique('items', 'id', { where: (query) => query.orWhere('team', 1).orWhere('team', 2), ignore: () => 1 })
  other?: number;
  @Exists('items', 'id', { where: (query) => query.whereIn('team', range(1000)) }) many?: number[];
}

class Save {
  @Action() handle(_form: Order) {}
}

globalThis.declare = () => {
  Route.post('/', Save);
  Route.post('/in-transaction', Save).middleware((_, next) => DB.transaction(next));
  Route.post('/library', async () => {
    const errors = await validate(Object.assign(new Line(), request().body()), { skipMissingProperties: true });
    return errors.map(({ property }) => property);
  });
};

const TEXT = {
  sqlite: 'text collate nocase',
  pgsql: 'text collate ignoring_case',
  mysql: 'varchar(20) character set utf8mb4 collate utf8mb4_unicode_ci',
};

describeEngines((engine) => {
  const root = makeApp({ 'phenomine.config.ts': 'export default { providers: [class { boot = declare; }] };' });
  beforeAll(async () =>
    writeFiles(root, { 'config/database.ts': connectionsFile({ main: await createDatabase(engine) }) }),
  );
  const app = testApp({ root });
  beforeAll(async () => {
    if (engine === 'pgsql') {
      const collation = "(provider = icu, locale = 'und-u-ks-level1', deterministic = false)";
      await DB.raw(`create collation ignoring_case ${collation}`);
    }
    const columns = `id integer primary key, team integer, code ${TEXT[engine]} unique, address ${engine === 'pgsql' ? 'inet' : 'text'}`;
    await DB.raw(`create table items (${columns})`);
    const rows = range(ROWS).map((id) => `(${id}, ${id % 500}, 'code${id}', '10.0.0.1')`);
    await DB.raw(`insert into items values ${rows.join()}`);
  });
  beforeEach(() => {
    seen = [];
    beforeWhere = undefined;
  });

  const errorsOf = async (body, path = '/') => (await app.post(path, body)).getDecodedBody().errors;

  /** The paths that were refused, and how many queries that took. */
  async function check(body) {
    const response = await app.post('/', body);
    const refused = response.status === 204 ? [] : Object.keys(response.assertStatus(422).getDecodedBody().errors);
    return { refused, queries: response.queries.length };
  }

  test('each rule takes one query for the whole body', async () => {
    const lines = range(500, 0).map((team) => ({ ids: range(10, team * 5 + 1), team, own: team + 500 }));
    const codes = range(ROWS).map((id) => `code${id}`);
    const fresh = range(1000).map((id) => `new${id}`);
    expect(await check({ lines, codes, fresh })).toEqual({ refused: [], queries: 4 });

    lines[7].ids[3] = ROWS + 1;
    lines[9].own = 8;
    expect(await check({ lines })).toEqual({ refused: ['lines.7.ids.3', 'lines.9.own'], queries: 2 });
  });

  test.each([0, 200])('values are equal as the engine finds them, beside %d others', async (others) => {
    const tried = ['code1', 'CODE1', 'Code2', 'códe3', 'code4 ', 'code', 'code1'];
    const found = [];
    for (const code of tried) found.push((await DB.raw(`select 1 from items where code = '${code}'`)).length > 0);
    const { refused } = await check({
      codes: [...tried, ...range(others).map((id) => `code${id}`)],
      fresh: [...tried, ...range(others).map((id) => `new${id}`)],
    });
    expect(found.slice(0, 3)).toEqual([true, true, true]);
    expect(refused).toEqual([
      ...found.flatMap((isFound, index) => (isFound ? [] : [`codes.${index}`])),
      ...found.flatMap((isFound, index) => (isFound ? [`fresh.${index}`] : [])),
    ]);
  });

  test.each([0, 200])('a value that the column cannot hold fails alone, beside %d others', async (others) => {
    const body = {
      freshIds: ['x', '01', ...range(others, ROWS + 1).map(String)],
      addresses: ['10.0.0.1', 'x', '10.0.0.1', 'y'],
    };
    const errors = await errorsOf(body);
    expect(await errorsOf(body, '/in-transaction')).toEqual(errors);
    expect(errors).toEqual({
      'freshIds.0': ['Each item in fresh ids is not valid.'],
      'freshIds.1': ['Each item in fresh ids is already taken.'],
      'addresses.1': ['Each item in addresses must be one that exists.'],
      'addresses.3': ['Each item in addresses must be one that exists.'],
    });
  });

  test('checking stops at 100 failures, also where the engine refuses each value', async () => {
    const { refused, queries } = await check({ addresses: range(1000).map((id) => `x${id}`) });
    expect(refused).toEqual(range(100, 0).map((index) => `addresses.${index}`));
    expect(queries).toBeLessThan(250);
  });

  test("a long list, or a long condition for each value, stays within the engine's limits", async () => {
    expect((await check({ codes: range(2500).map((id) => `CODE${id}`), many: range(100) })).refused).toEqual([]);
  });

  test("an orWhere escapes neither the rule's own condition nor ignore", async () => {
    expect((await check({ either: 2, other: 1 })).refused).toEqual([]);
    expect((await check({ either: 3, other: 2 })).refused).toEqual(['either', 'other']);
    expect((await check({ other: 3 })).refused).toEqual([]);
  });

  test('a value that failed is not looked up, and a later async rule sees only one that exists', async () => {
    expect(await check({ noted: 0 })).toEqual({ refused: ['noted'], queries: 0 });
    await check({ noted: ROWS + 1 });
    await check({ noted: 5 });
    expect(seen).toEqual([5]);
  });

  test('a body with too many values is refused without a query', async () => {
    const lines = range(10).map(() => ({ ids: Array(1000).fill(1) }));
    expect(await check({ lines })).toEqual({ refused: [], queries: 1 });
    expect(await check({ lines, either: 1 })).toEqual({ refused: [''], queries: 0 });
    expect((await errorsOf({ lines, either: 1 }))[''][0]).toContain('validation.maxLookups');
  });

  test('nothing is asked for a client that has left', async () => {
    const headers = { 'content-type': 'application/json' };
    const outgoing = send(app.origin, { method: 'POST', headers }).on('error', () => {});
    beforeWhere = () => {
      seen.push('where');
      outgoing.destroy();
      return once(request().ctx.res, 'close');
    };
    const thrown = once(app.application.koa, 'thrown');
    outgoing.end(JSON.stringify({ lines: range(3).map((team) => ({ team, own: team + 1 })) }));
    expect((await thrown)[0].status).toBe(499);
    expect([seen, app.logs.filter((line) => line.includes('ERROR'))]).toEqual([['where'], []]);
  });

  test("class-validator's own validate() still runs the rules", async () => {
    expect((await app.post('/library', { ids: [1, 2], team: 1, own: 2 })).getDecodedBody()).toEqual(['own']);
  });
});
