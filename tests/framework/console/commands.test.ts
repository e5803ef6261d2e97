import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cli, makeApp, tempFolder } from '../../support/apps.js';
import { command } from '../../support/console.js';

describe('the command line', () => {
  test('names the Node that it needs when it runs on an older one', async () => {
    const pretend = encodeURIComponent("Object.defineProperty(process.versions, 'node', { value: '24.12.0' })");
    const result = await cli(tempFolder(), ['list'], { NODE_OPTIONS: `--import=data:text/javascript,${pretend}` });
    const message = expect.stringContaining('needs Node 26 or later, and this is Node 24.12.0');
    expect(result).toMatchObject({ status: 1, stdout: '', stderr: message });
  });

  test('lists every command, and each has --help', async () => {
    const folder = tempFolder();
    const names = [...(await cli(folder, ['list'])).stdout.matchAll(/^ {2}(\S+)/gm)].map((match) => match[1]);
    expect(names).toEqual(
      expect.arrayContaining([
        'new',
        'serve',
        'build',
        'start',
        'route:list',
        'make:controller',
        'migrate',
        'view:clear',
      ]),
    );
    for (const name of names) {
      expect(await command(folder, [name, '--help'])).toMatchObject({
        status: 0,
        stdout: expect.stringContaining(`Usage: phenomine ${name}`),
      });
    }
  });

  test.each([
    [['route:lst'], 'Did you mean route:list?'],
    [['rollback', '--all'], 'Did you mean migrate:rollback or db:seed:rollback?'],
    [['route:list', '--jsn'], 'Did you mean --json?'],
    [['route:list', '--method=FETCH'], 'Use an HTTP verb'],
    [['serve', '-p', '80a'], 'from 0 to 65535'],
    [['make:controller'], 'missing required argument'],
  ])('%j is wrong usage', async (args, hint) => {
    expect(await cli(tempFolder(), args)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(hint),
    });
  });

  test('outside an application says what to do', async () => {
    expect(await cli(tempFolder(), ['route:list'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('phenomine new'),
    });
  });
});

describe('route commands', () => {
  const root = makeApp({
    'app/controllers/user-controller.ts': `
import { Controller, Delete, Get } from 'phenomine';
const auth = (ctx, next) => next();
setInterval(() => {}, 1000);

@Controller('/users', { middleware: [auth] })
export class UserController {
  @Get('/{id:num}', 'user')
  show(id: number) {}

  @Delete('/{id}')
  destroy(id: number) {}
}`,
    'routes/web.ts': `
import { Log, Route } from 'phenomine';
Log.info('loading');
Route.get('/users/{name}', () => 'x').name('profile');
Route.any('/ping', () => 'x');`,
  });
  const json = async (...args) => JSON.parse((await cli(root, ['route:list', '--json', ...args])).stdout);

  test('route:list prints a plain table, from any folder of the application', async () => {
    expect((await cli(join(root, 'app'), ['route:list'])).stdout).toBe(
      `Verb    Path             Name     Action                  Middleware  Origin
ANY     /ping                     closure                             routes/web.ts
GET     /users/{id:num}  user     UserController.show     auth        app/controllers/user-controller.ts
DELETE  /users/{id}               UserController.destroy  auth        app/controllers/user-controller.ts
GET     /users/{name}    profile  closure                             routes/web.ts

4 routes
`,
    );
  });

  test('-f gives the full path and line, and filters combine', async () => {
    expect(await json('-f', '--method=get', '--path', 'users', '--name', 'use')).toEqual([
      {
        methods: ['GET'],
        path: '/users/{id:num}',
        name: 'user',
        action: 'UserController.show',
        middleware: ['auth'],
        origin: `${root}/app/controllers/user-controller.ts:7`,
      },
    ]);
    expect((await json('-f', '--method=DELETE')).map(({ origin }) => origin.slice(root.length))).toEqual([
      '/routes/web.ts:4',
      '/app/controllers/user-controller.ts:10',
    ]);
  });

  test('route:match names the winner and why the others lose', async () => {
    const { status, stdout } = await cli(root, ['route:match', 'get', '/users/ada?x=1']);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^GET \/users\/\{name\}\n.*name = "ada".*routes\/web.ts:3/s);
    expect(stdout).toMatch(/DELETE \/users\/\{id\} +does not take GET/);
    expect(stdout).toContain(String.raw`{id} must match /\d+/, and "ada" does not`);
  });

  test('route:match fails when no route answers', async () => {
    expect(await cli(root, ['route:match', 'PUT', '/users/1'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('405, Allow: GET, HEAD, DELETE'),
    });
    expect(await cli(root, ['route:match', 'GET', '/Ping'])).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('case-sensitive'),
    });
  });
});

describe('make:controller', () => {
  test('never overwrites without --force', async () => {
    const root = makeApp({ 'app/controllers/photo-controller.ts': '// mine' });
    const read = () => readFileSync(join(root, 'app/controllers/photo-controller.ts'), 'utf8');
    expect([(await cli(root, ['make:controller', 'Photo'])).status, read()]).toEqual([1, '// mine']);
    await cli(root, ['make:controller', 'PhotoController', '--force']);
    expect(read()).toContain('export class PhotoController');
  });

  test.each([['../Out'], ['1st'], ["It's"], ['Controller'], ['A', '--api', '--invokable']])(
    'refuses %s and writes nothing',
    async (...args) => {
      const root = makeApp();
      expect((await cli(root, ['make:controller', ...args])).status).toBe(2);
      expect(readdirSync(root)).not.toContain('app');
    },
  );
});
