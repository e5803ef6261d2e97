import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from 'phenomine/console';
import { runScripted } from '../../../dist/console/index.js';
import { bootApp, checkout, makeApp, tsc } from '../../support/apps.js';
import { startCommand } from '../../support/console.js';

const root = makeApp(
  {
    'app/commands/export.ts': `
import { Command, defineSignature, type Input } from 'phenomine/console';
type Same<A, B> = [A, keyof A] extends [B, keyof B] ? ([B, keyof B] extends [A, keyof A] ? true : false) : false;

export class Export extends Command {
  static signature = defineSignature({
    name: 'shop:export',
    description: 'Export orders',
    arguments: {
      year: { type: 'integer', description: 'which year' },
      shop: { required: false },
      columns: { multiple: true, default: ['id'] },
    },
    options: {
      format: { choices: ['csv', 'json'], default: 'csv', short: 'f' },
      minTotal: { type: 'number' },
      userID: { type: 'integer', multiple: true },
      header: { type: 'boolean', default: true },
      noCache: { type: 'boolean' },
      version: { required: true },
    },
  });
  handle(input: Input<typeof Export>) { this.line(JSON.stringify(input)); }
}

export const same: Same<Input<typeof Export>, {
  readonly year: number; readonly shop: string | undefined; readonly columns: string[]; readonly format: 'csv' | 'json';
  readonly minTotal: number | undefined; readonly userID: number[]; readonly header: boolean; readonly noCache: boolean;
  readonly version: string;
}> = true;
// @ts-expect-error
defineSignature({ name: 'a', description: '', options: { days: { type: 'integer', default: '1' } } });
// @ts-expect-error
defineSignature({ name: 'a', description: '', arguments: { on: { type: 'boolean' } } });`,
    'app/commands/probe.ts': `
import { Command, defineSignature } from 'phenomine/console';
export const probe: any = {};
export class Probe extends Command {
  static signature = defineSignature({ name: 'probe', description: 'Does what the test says' });
  handle() { return probe.handle(this); }
}`,
  },
  ['@types/node'],
);

let app, probe;
beforeAll(async () => {
  app = await bootApp(root);
  ({ probe } = await import(join(root, 'app/commands/probe.ts')));
});

function scripted(handle, answers = []) {
  probe.handle = handle;
  return runScripted(app, ['probe'], answers);
}

/** With `typed`, at a terminal. */
function started(handle, typed?) {
  probe.handle = handle;
  return startCommand(root, ['probe'], {}, typed).done;
}

describe('arguments and options', () => {
  const exported = (line) => runScripted(app, ['shop:export', ...line.split(' ')]);

  test('have their types at compile time', async () => {
    cpSync(join(checkout, 'tsconfig.json'), join(root, 'tsconfig.json'));
    expect(await tsc(root)).toMatchObject({ status: 0, stdout: '' });
  });

  test('take their defaults', async () => {
    expect(JSON.parse((await exported('0 --version 2')).stdout)).toEqual({
      year: 0,
      columns: ['id'],
      format: 'csv',
      userID: [],
      header: true,
      noCache: false,
      version: '2',
    });
  });

  test('are converted', async () => {
    const line = '-44 007 -f json --min-total=-2.5 --user-id 1 --user-id 2 --no-header --no-cache --version= a -- --b';
    expect(JSON.parse((await exported(line)).stdout)).toEqual({
      year: -44,
      shop: '007',
      columns: ['a', '--b'],
      format: 'json',
      minTotal: -2.5,
      userID: [1, 2],
      header: false,
      noCache: true,
      version: '',
    });
  });

  test.each([
    ['--version 1', "missing required argument 'year'"],
    ['2024', "required option '--version <value>'"],
    ['1e3 --version 1', 'Use a whole number'],
    ['9007199254740993 --version 1', 'too large'],
    ['1 --version 1 --min-total=', 'Use a number'],
    ['1 --version 1 -f xml', 'Use one of: csv, json'],
    ['1 --version 1 --fromat csv', 'Did you mean --format?'],
  ])('%s is wrong usage', async (line, hint) => {
    expect(await exported(line)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(hint) });
  });

  test('are explained by --help', async () => {
    const { status, stdout } = await runScripted(app, ['help', 'shop:export']);
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /^Usage: phenomine shop:export \[options\] <year> \[shop\] \[columns\.\.\.\]\s+Export orders/,
    );
    expect(stdout).toMatch(/year +which year.*-f, --format <value> +\(one of: csv, json; default: "csv"\)/s);
  });
});

describe('the exit status', () => {
  test('is what handle returns, if that can be one', async () => {
    expect(await scripted(async () => 3)).toMatchObject({ status: 3, output: '' });
    expect(await scripted(() => 256)).toMatchObject({ status: 1, stderr: expect.stringMatching(/^E_EXIT_STATUS/) });
  });

  test('is 1 or 2 for a failure, which has a stack trace only if it is unexpected', async () => {
    expect(await scripted((it) => it.fail('No stock.', 'Order some.'))).toMatchObject({
      status: 1,
      stderr: 'E_COMMAND_FAILED  No stock.\nOrder some.\n',
    });
    expect(await scripted(() => Promise.reject(new UsageError('Too early.', 'Wait.')))).toMatchObject({
      status: 2,
      stderr: 'E_USAGE  Too early.\nWait.\n',
    });
    expect(await scripted((it) => it.missing())).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^TypeError.*\n +at /),
    });
  });
});

describe('questions', () => {
  const interview = async (it) =>
    it.line(
      JSON.stringify([
        await it.ask('Name?'),
        await it.ask('Town?', 'Oslo'),
        await it.secret('Password?'),
        await it.choice('Size?', ['small', 'large']),
        await it.confirm('Sure?', true),
      ]),
    );

  test('at a terminal are asked until the answer fits, and lose no line that was pasted', async () => {
    const { stdout, stderr } = await started(interview, '\n Ada \n\n p w\n3\n2\nperhaps\nN');
    expect(JSON.parse(stdout)).toEqual(['Ada', 'Oslo', ' p w', 'large', false]);
    expect(stderr).toMatch(/An answer is needed.*1 {2}small\n {2}2 {2}large.*or its number.*Answer yes or no/s);
  });

  test('never show a secret, nor what was typed ahead of one', async () => {
    const first = await started(async (it) => it.line(await it.secret('Password?')), 'hunter2');
    expect(first).toMatchObject({ stdout: 'hunter2\n', stderr: 'Password? \n' });
    const second = await started(
      async (it) => it.line((await it.ask('Name?')) + (await it.secret('Key?'))),
      'Ada\nhunter2',
    );
    expect(second).toMatchObject({ stdout: 'Adahunter2\n', stderr: expect.not.stringContaining('hunter2') });
  });

  test('with nobody at a terminal take their default, or fail', async () => {
    const defaults = async (it) =>
      it.line(`${await it.ask('A?', '')}|${await it.confirm('B?')}|${await it.choice('C?', ['x', 'y'], 'y')}`);
    expect(await started(defaults)).toEqual({ status: 0, stdout: '|false|y\n', stderr: '' });
    expect(await started(interview)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^E_NO_TERMINAL.*Name\?/),
    });
  });

  test.each(['\x03', '\x04'])('end the command at %j, whatever their default', async (key) => {
    const run = await started(async (it) => it.line(await it.confirm('Delete?', true)), key);
    expect(run).toMatchObject({ status: 130, stdout: '', stderr: expect.stringContaining('\nE_CANCELLED') });
  });

  test('take a number among the choices for itself, not for a position', async () => {
    expect((await scripted(async (it) => it.line(await it.choice('Keep?', ['2', '1'])), ['1'])).stdout).toBe('1\n');
  });

  test('in a script fail when an answer is missing or does not fit', async () => {
    const whole = await scripted(interview, ['Ada', '', 'hunter2', 'small', '', 'spare']);
    expect(whole).toMatchObject({ stdout: '["Ada","Oslo","hunter2","small",true]\n', unusedAnswers: ['spare'] });
    expect(whole.stderr).not.toContain('hunter2');
    expect((await scripted(interview, ['Ada'])).stderr).toMatch(/E_NO_ANSWER.*Town/);
    expect((await scripted(interview, ['', 'Ada'])).stderr).toContain('E_WRONG_ANSWER');
  });
});

test('a table lines up any values, and lets none drive the terminal', async () => {
  const rows = [
    ['東京', 1.5, null],
    ['e\u0301👍🏽', 10n, new Date(0)],
    ['a\n\x1b[2J', true, { a: 1 }, 'extra'],
  ];
  expect((await scripted((it) => it.table(['Name', 'N', 'More'], rows))).stdout).toBe(
    `Name          N     More
東京          1.5
e\u0301👍🏽           10    1970-01-01T00:00:00.000Z
a\\n\\u001b[2J  true  { a: 1 }                  extra
`,
  );
});

describe('a progress bar', () => {
  const work = (it) => {
    const bar = it.progress(100_000, 'Rows');
    for (let row = 0; row < 50_000; row++) bar.advance();
    it.warn('Halfway');
    it.fail('Stopped.');
  };

  test('stays below other output, is drawn seldom, and gives up its line at a failure', async () => {
    const { stdout, stderr } = await started(work, '');
    const screen = stderr.split('\n').map((line) => line.split('\r\x1b[K').at(-1));
    expect([stdout, ...screen]).toEqual([
      '',
      'Halfway',
      `Rows ${'█'.repeat(15)}${'░'.repeat(15)}  50000/100000  50%`,
      'E_COMMAND_FAILED  Stopped.',
      '',
    ]);
    expect(stderr.split('\r').length).toBeLessThan(500);
  });

  test('gives up its line at its last step', async () => {
    const { stderr } = await started((it) => {
      it.progress(2).advance(2);
      it.warn('Done');
    }, '');
    expect(stderr).toMatch(/2\/2 100%\nDone\n$/);
  });

  test('is for terminals only', async () => {
    expect((await started(work)).stderr).toBe('Halfway\nE_COMMAND_FAILED  Stopped.\n');
  });
});
