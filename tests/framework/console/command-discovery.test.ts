import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cli, makeApp } from '../../support/apps.js';
import { command } from '../../support/console.js';

/** A file whose class, on line 3, is the command `name`. */
const commandFile = (name, { head = 'export class Job', body = `handle() { this.line('ran ${name}'); }` } = {}) => `
import { inject, injectable, route } from 'phenomine';
import { Command, defineSignature } from 'phenomine/console';
${head} extends Command {
  static signature = defineSignature({ name: '${name}', description: 'About ${name}' });
  ${body}
}`;

describe('commands that are found', () => {
  const FILES = {
    'phenomine.config.ts': `
import { Route } from 'phenomine';
class Shop {
  register(app) { app.container.instance('currency', 'EUR'); }
  boot() { Route.get('/till', () => '').name('till'); }
  shutdown() { console.error('shut down'); }
}
export default { providers: [Shop] };`,
    'app/commands/deep/any-name.ts': commandFile('shop:total', {
      head: '@injectable() export default class Total',
      body: `constructor(@inject('currency') private currency: string) { super(); }
        handle() { setInterval(() => {}, 1000); this.line(this.currency + ' ' + route.path('till')); return 3; }`,
    }),
    'modules/shop/module.ts': 'export default {};',
    'modules/shop/commands/open.ts': commandFile('shop:open'),
    'modules/shop/commands/index.ts': `export { Job } from './open.js'; export class Helper {}`,
    'app/commands/base.ts': `import { Command } from 'phenomine/console'; export abstract class Base extends Command {}`,
  };
  const LISTED = /\n\n {2}shop:total +About shop:total\n {2}shop:open +About shop:open\n/;

  test('are injected and listed, from the sources and from a build alone', async () => {
    const root = makeApp(FILES);
    const ran = { status: 3, stdout: 'EUR /till\n', stderr: 'shut down\n' };
    expect(await cli(root, ['shop:total'])).toMatchObject(ran);

    expect(await cli(root, ['build'])).toMatchObject({ status: 0 });
    for (const path of ['app', 'modules', 'phenomine.config.ts']) rmSync(join(root, path), { recursive: true });
    expect(await cli(root, ['shop:total'])).toMatchObject(ran);
    expect(await cli(root, ['list'])).toMatchObject({ status: 0, stdout: expect.stringMatching(LISTED) });
  });

  test('are in list and --help, and are suggested', async () => {
    const root = makeApp({ ...FILES, 'phenomine.config.ts': FILES['phenomine.config.ts'].replace(/shutdown.*/, '') });
    expect(await command(root, 'list')).toEqual({ status: 0, stdout: expect.stringMatching(LISTED), stderr: '' });
    expect((await command(root, '--help')).stdout).toMatch(/shop:open +About shop:open/);
    expect(await command(root, 'shop:opn')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Did you mean shop:open?'),
    });
  });
});

describe('commands with mistakes', () => {
  const root = makeApp({
    'app/commands/good.ts': commandFile('good'),
    'app/commands/syntax.ts': 'export class {',
    'app/commands/throws.ts': `\n\nthrow new Error('Not today');`,
    'app/commands/twin-a.ts': commandFile('twin'),
    'app/commands/twin-b.ts': commandFile('twin'),
    'app/commands/usurper.ts': commandFile('run'),
    'modules/blog/module.ts': 'export default {};',
    'modules/blog/commands/hidden.ts': commandFile('hidden', { head: 'class Hidden' }),
    'app/commands/needy.ts': commandFile('needy', { body: 'constructor(clock: Date) { super(); } handle() {}' }),
    'app/commands/idle.ts': commandFile('idle', { body: 'run() {}' }),
  });
  const REPORTS = [
    /E_SYNTAX.*\n?.*app\/commands\/syntax.ts/,
    /E_LOAD_FAILED +Not today\n.*app\/commands\/throws.ts/,
    /More than one command is named "twin".\n +app\/commands\/twin-a.ts:3 +Job\n +app\/commands\/twin-b.ts:3/,
    /"run" is the name of a built-in command.\n +app\/commands\/usurper.ts:3/,
    /blog\/commands\/hidden.ts:3 +Hidden\nWrite: export class Hidden/,
    /app\/commands\/needy.ts:\d.*\n.*@injectable/,
    /has no handle\(\).*\n +app\/commands\/idle.ts:3/,
  ];

  test('stop neither a built-in command nor a sound one', async () => {
    expect(await command(root, 'route:list --json')).toEqual({ status: 0, stdout: '[]\n', stderr: '' });
    expect(await command(root, 'good')).toEqual({ status: 0, stdout: 'ran good\n', stderr: '' });
  });

  test('are all reported by list, after the others, and fail a build', async () => {
    const [list, build] = [await command(root, 'list'), await command(root, 'build')];
    expect([list.status, build.status, existsSync(join(root, 'build'))]).toEqual([0, 1, false]);
    expect(list.stdout.match(/About .*/g)).toEqual(['About good']);
    for (const { stderr } of [list, build]) for (const report of REPORTS) expect(stderr).toMatch(report);
  });

  test.each([
    ['twin', /^E_DUPLICATE_COMMAND(?!.*\nE_)/s],
    ['needy', /^E_\w+ .*needy.ts(?!.*\nE_)/s],
    ['syntax', /^"syntax" is not built in.*E_SYNTAX/s],
  ])('%s does not run, and says why', async (name, report) => {
    expect(await command(root, name)).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(report) });
  });

  test('list shows the built-in commands of an application that cannot boot', async () => {
    expect(await command(makeApp({ 'phenomine.config.ts': 'export default 1;' }), 'list')).toEqual({
      status: 0,
      stdout: expect.stringContaining('migrate:status'),
      stderr: expect.stringContaining('E_CONFIG_FILE'),
    });
  });
});

test('a command that waits for what can never happen fails, and says so', async () => {
  const root = makeApp({
    'app/commands/a.ts': commandFile('a', { body: 'handle() { return new Promise(() => {}); }' }),
  });
  expect(await cli(root, ['a'])).toMatchObject({ status: 1, stderr: expect.stringMatching(/^E_COMMAND_STALLED/) });
});

test('a provider adds a command, and nothing else', async () => {
  const root = makeApp({
    'lib/job.ts': commandFile('added'),
    'app/commands/job.ts': commandFile('both'),
    'phenomine.config.ts': `
import { Job } from './lib/job.js';
import { Job as Both } from './app/commands/job.js';
class Adder { register(app) { for (const each of [Job, Both, Date]) app.addCommand(each); } }
export default { providers: [Adder] };`,
  });
  for (const name of ['added', 'both']) expect((await command(root, name)).stdout).toBe(`ran ${name}\n`);
  expect((await command(root, 'list')).stderr).toMatch(/E_NOT_A_COMMAND.*\n +phenomine.config.ts/);
});

test('a wrong signature is refused with its remedy', async () => {
  const rest = (text) => `{ name: 'a', description: '', ${text} }`;
  const cases = [
    ['undefined', 'has no signature'],
    [`{ name: 'Send Mail', description: '' }`, 'cannot name a command'],
    [`{ name: 'a' }`, 'has no description'],
    [rest('option: {}'), 'Did you mean "options"?'],
    [rest(`arguments: ['who']`), 'are not objects by name'],
    [rest(`options: { 'dry-run': {} }`), 'Write dryRun'],
    [rest(`arguments: { on: { type: 'boolean' } }`), 'cannot have the type "boolean"'],
    [rest(`options: { a: { short: '-a' } }`), 'without the dash'],
    [rest(`options: { a: { choices: [1] } }`), 'not a list of text'],
    [rest(`options: { a: { required: true, default: 'x' } }`), 'would never be used'],
    [rest(`options: { a: { choices: ['x'], default: 'y' } }`), 'default that is not one of x'],
    [rest('arguments: { a: { multiple: true }, b: {} }'), 'takes all the rest'],
    [rest('arguments: { a: { required: false }, b: {} }'), 'follows the optional'],
    [rest('arguments: { a: {} }, options: { a: {} }'), 'both an argument and an option'],
    [rest(`options: { host: { short: 'h' } }`), 'cannot be -h'],
  ];
  const classes = cases.map(
    ([text], n) => `export class C${n} extends Command { static signature = ${text}; handle() {} }`,
  );
  const root = makeApp({
    'app/commands/all.ts': [`import { Command } from 'phenomine/console';`, ...classes].join('\n'),
  });
  const reports = (await command(root, 'build')).stderr.split('\n\n');
  expect(cases.map((_, n) => reports.find((report) => report.includes(`all.ts:${n + 2} `)))).toEqual(
    cases.map(([, text]) => expect.stringContaining(text)),
  );
});
