import { Controller, Get, injectable, Request, request, Route } from 'phenomine';
import { serveWith } from '../../support/http.js';

@injectable()
class Clock {
  now = 'noon';
}

const show = (...values) => values.map((value) => `${typeof value} ${value}`).join(', ');

@Controller()
class Subject {
  @Get() number(id: number) {
    return show(id);
  }
  @Get() bigint(id: bigint) {
    return show(id);
  }
  @Get() boolean(on: boolean) {
    return show(on);
  }
  @Get() union(id: number | undefined) {
    return show(id);
  }
  @Get() nullable(name: string | null) {
    return show(name);
  }
  @Get() inferred(page = 1) {
    return show(page);
  }
  @Get() literal(size: 'small' | 'large') {
    return show(size);
  }
  @Get() untyped(value) {
    return show(value);
  }
  @Get() rest(...ids: number[]) {
    return show(...ids);
  }
  @Get() mixed(clock: Clock, second: number, incoming: Request, first: string) {
    return show(clock.now, second, incoming.method, first);
  }
  undecorated(id: number) {
    return show(id);
  }
}

let site;
beforeAll(async () => {
  site = await serveWith(() => {
    for (const method of [
      'number',
      'bigint',
      'boolean',
      'union',
      'nullable',
      'inferred',
      'literal',
      'untyped',
      'undecorated',
    ]) {
      Route.get(`/${method}/{value?}`, [Subject, method]);
    }
    Route.get('/rest/{a}/{b}', [Subject, 'rest']);
    Route.get('/mixed/{first}/{second}', [Subject, 'mixed']);
    Route.get('/closure/{a}/{b?}', (a) => ({
      a,
      all: request().params(),
      b: request().params('b'),
      n: request().route().integer('a'),
    }));
  });
});

test.each([
  ['/number/42', 'number 42'],
  ['/number/-1.50', 'number -1.5'],
  ['/number/0', 'number 0'],
  ['/number/10.0', 'number 10'],
  ['/bigint/9007199254740993', 'bigint 9007199254740993'],
  ['/boolean/false', 'boolean false'],
  ['/boolean/1', 'boolean true'],
  ['/union/3', 'number 3'],
  ['/union', 'undefined undefined'],
  ['/nullable', 'object null'],
  ['/inferred/2', 'number 2'],
  ['/inferred', 'number 1'],
  ['/literal/small', 'string small'],
  ['/untyped/2', 'string 2'],
  ['/undecorated/2', 'number 2'],
  ['/rest/1/2', 'number 1, number 2'],
  ['/mixed/1/2', 'string noon, number 1, string GET, string 2'],
])('%s passes %s', async (path, expected) => expect(await site.text(path)).toBe(expected));

test.each([
  ...['abc', '1e3', '0x10', '9007199254740993', '007', '-0', '1.', '%201', 'Infinity', '0.10000000000000000001'].map(
    (text) => `/number/${text}`,
  ),
  '/bigint/1.5',
  '/boolean/maybe',
  '/literal/medium',
  '/closure/1.5',
])('%s is a 404', async (path) => expect(await site.status(path)).toBe(404));

test('a closure gets strings, and the rest from request()', async () => {
  expect((await site.get('/closure/7/x')).json).toEqual({ a: '7', all: { a: '7', b: 'x' }, b: 'x', n: 7 });
});
