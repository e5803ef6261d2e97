import { Action, inject, Response, Route } from 'phenomine';
import { cli, makeApp } from '../../support/apps.js';
import { bootErrorsOf, bootWith } from '../../support/http.js';

const handler = () => 'ok';

class Pages {
  about() {}
  two(_a: string, _b: string) {}
}

enum Size {
  Small = 's',
}

abstract class Clock {}

class Typed {
  @Action() index(_response: Response) {}
  @Action() sized(_size: Size) {}
  @Action() timed(_clock: Clock) {}
}

class Tokened {
  handle(@inject('token') _pages: Pages) {}
}

describe('a wrong declaration', () => {
  test.each([
    [() => Route.get('/users/:id', handler), 'Write /users/{id}'],
    [() => Route.get('/users/<id:num>', handler), 'Write /users/{id:num}'],
    [() => Route.get('/u/:id(\\d+)', handler), 'Write /u/{id:num}'],
    [() => Route.get('/u/:id([0-9]+)?', handler), 'Write /u/{id:num?}'],
    [() => Route.get('/:lang(en|(?:de))/:id', handler), 'Write /{lang}/{id} with where: { lang: /en|(?:de)/ }'],
    [() => Route.get('/u/:id{[0-9]+}', handler), 'Write /u/{id:num}'],
    [() => Route.get('/u/:id<int>', handler), 'Write /u/{id:num}'],
    [() => Route.get('/u/:year{\\d{4}}', handler), 'Write /u/{year} with where: { year: /\\d{4}/ }'],
    [() => Route.get('/u{/:id}', handler), 'Write /u/{id?}'],
    [() => Route.get('/u/<int:id>', handler), 'Write /u/{id:num}'],
    [() => Route.get('/files/<path:name>', handler), 'Write /files/{*name}'],
    [() => Route.get('/files/:name*', handler), 'Write /files/{*name}'],
    [() => Route.get('/files/:name(.*)', handler), 'Write /files/{*name}'],
    [() => Route.get('/files/(.*)', handler), 'Write /files/{*rest}'],
    [() => Route.get('/files/*', handler), 'Write /files/{*rest}'],
    [() => Route.get('/a/{b?}/c', handler), 'optional parameter {b} in the middle'],
    [() => Route.get('/a/{*b}/c', handler), 'wildcard {b} in the middle'],
    [() => Route.get('/a/{b', handler), 'which is not a parameter'],
    [() => Route.get('/a/{b:\\d+}', handler), 'goes in `where`'],
    [() => Route.get('/{a}{b}', handler), 'side by side'],
    [() => Route.get('/{a}/{a}', handler), '{a} twice'],
    [() => Route.get('/a?b=1', handler), 'has a query'],
    [() => Route.get('/{a:uiid}', handler), 'Did you mean "uuid"?'],
    [() => Route.get('/{id}', handler).where('ids', 'num'), 'Did you mean "id"?'],
    [() => Route.get('/{id}', handler).where('id', '(['), 'not a regular expression'],
    [() => Route.match(['FETCH'], '/', handler), 'does not name HTTP verbs'],
    [() => Route.get('/', undefined), 'needs a path and a handler'],
    [() => Route.get('/', handler, handler), 'Chain the rest'],
    [() => Route.get('/', (_ctx) => 1), 'Call request()'],
    [() => Route.get('/', [Pages, 'abuot']), 'Did you mean "about"?'],
    [() => Route.get('/', Pages), 'Pages.handle is not a method'],
    [() => Route.get('/{a}', [Pages, 'two']), 'Parameter "_b" of Pages.two gets no value'],
    [() => Route.get('/', 'NoController@index'), 'make:controller NoController'],
    [() => Route.get('/', handler).middleware('auth'), '"auth" is not middleware'],
    [() => Route.resource('pages', Pages), 'has no actions'],
    [() => Route.group({ middlewares: [] }, handler), 'Did you mean "middleware"?'],
    // oxlint-disable-next-line typescript/no-misused-promises -- the mistake under test
    [() => Route.group({}, async () => {}), 'is async'],
    [() => Route.group({ domain: 'a.test:3000' }, () => Route.get('/', handler)), 'no scheme, port or path'],
    [() => Route.group('/a', handler), 'takes options, then a callback'],
    [
      () =>
        Route.resource(
          'photos.comments',
          class {
            index() {}
          },
        ),
      'photos/{parent}/comments',
    ],
    [() => Route.get('/{id:num}', handler).where('id', /1/), 'both in its path and with where'],
    [() => Route.redirect('/old/{id}', '/new/{idd}'), 'Did you mean "id"?'],
    [() => Route.get('/', [Typed, 'index']), 'An action returns its response'],
    [() => Route.get('/{size}', [Typed, 'sized']), 'is declared as Size'],
    [() => Route.get('/', [Typed, 'timed']), 'Nothing is bound to the abstract class Clock'],
    [() => Route.get('/', Tokened), 'Move that parameter to the constructor'],
    [() => Route.scope('ftp://a', handler), 'is not a scope'],
    [() => [Route.pattern('a', /1/), Route.pattern('a', /2/)], 'defined in two ways'],
    [() => [Route.get('/{a}', handler), Route.get('/{b}', handler)], 'answer the same URLs'],
    [() => [Route.get('/a', handler), Route.get('/a/{b?}', handler)], 'answer the same URLs'],
    [() => [Route.any('/a', handler), Route.post('/a', handler)], 'POST /a is declared twice'],
    [() => [Route.get('/a', handler).name('n'), Route.get('/b', handler).name('n')], 'Two routes are named "n"'],
  ])('%# stops the boot with its line: %p %s', async (declare, remedy) => {
    const mistakes = await bootErrorsOf(bootWith(() => void declare()));
    expect(mistakes).toEqual([expect.stringContaining(remedy)]);
    expect(mistakes[0]).toMatch(/boot-errors\.test\.ts:\d+/);
  });

  test('after boot is refused', async () => {
    const app = await bootWith(() => {});
    expect(() => app.run(() => Route.get('/', handler))).toThrow('after the application has booted');
  });
});

test('the command reports every mistake together, each with file, line and remedy, and no stack trace', async () => {
  const root = makeApp({
    'app/controllers/user-controller.ts': `
import { Controller, Get, Post } from 'phenomine';
import type { StoreUserRequest } from '../store-user-request.js';
import { A } from '../a.js';

@Controller('/users')
export class UserController {
  @Get('/{id}')
  show(id: number) {}

  @Post('/{id}')
  store(request: StoreUserRequest) {}

  @Get('/cycle')
  cycle(a: A) {}

  @Get('/fetch')
  forgot(request: Request) {}
}`,
    'app/controllers/page-controller.ts': `
import { Get, Request } from 'phenomine';
import { A } from '../a.js';

export class PageController {
  about(request: Request) {}
}

export class HomeController {
  constructor(readonly a: A) {}
  @Get('/') index() {}
}`,
    'app/store-user-request.ts': 'export class StoreUserRequest {}',
    'app/a.ts': `import { injectable } from 'phenomine';\nimport { B } from './b.js';\n@injectable() export class A { constructor(b: B) {} }`,
    'app/b.ts': `import { injectable } from 'phenomine';\nimport { A } from './a.js';\n@injectable() export class B { constructor(partner: A) {} }`,
    'routes/web.ts': `
import { Route } from 'phenomine';
import { PageController } from '../app/controllers/page-controller.js';

Route.get('/users/{id}', () => 'x');
Route.get('/about', [PageController, 'about']);`,
  });
  const { status, stdout, stderr } = await cli(root, ['route:list']);

  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toContain(`E_DUPLICATE_ROUTE  GET /users/{id} is declared twice.
  app/controllers/user-controller.ts:7  UserController.show
  routes/web.ts:4                       closure
Remove one, or constrain one of them, for example {id:num}.`);
  expect(stderr).toMatch(
    /"request" of UserController.store is declared as StoreUserRequest.*\n.*user-controller.ts:11.*\n.*import it without `type`/,
  );
  expect(stderr).toMatch(/"partner" of B's constructor is declared as A.*\n.*app\/b.ts:3.*\n.*import cycle/);
  expect(stderr).toMatch(
    /UserController.forgot is the global Request.*\n.*:17.*\n.*import \{ Request \} from 'phenomine'/,
  );
  expect(stderr).toMatch(
    /E_ACTION_NOT_DECORATED.*"request" of PageController.about.*\n.*page-controller.ts:5.*\nPut @Action\(\) on about/,
  );
  expect(stderr).toMatch(
    /constructor of HomeController takes parameters.*\n.*page-controller.ts:9.*\nPut @Controller\(\) on/,
  );
  expect(stderr).toMatch(/6 mistakes found.\n$/);
  expect(stderr).not.toMatch(/^\s+at /m);
});
