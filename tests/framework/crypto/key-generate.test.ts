import { chmodSync, existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { config } from 'phenomine';
import { Crypto } from 'phenomine/crypto';
import { bootApp, cli, makeApp, startCli, tempFolder } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { v1 } from './fixture.js';

const OLD = v1.key;
const OLDER = Crypto.generateEncodedKey();
const bytesOf = (root) => readFileSync(join(root, '.env'));

// The command boots no application, so it finds one from the working directory.
function generate(root, ...flags) {
  const start = process.cwd();
  process.chdir(root);
  return command(root, ['key:generate', ...flags]).finally(() => process.chdir(start));
}

const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark and CRLF': (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
  'UTF-16LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'UTF-16BE with CR': (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r')}`, 'utf16le').swap16(),
};

describe.each(Object.entries(ENCODINGS))('in %s', (_, encode) => {
  test.each([
    ['# café\nA=1', '# café\nA=1\nAPP_KEY=NEW\n'],
    ['APP_KEY= # é\nB="x\nAPP_KEY=y"\n', 'APP_KEY=NEW # é\nB="x\nAPP_KEY=y"\n'],
    ['# APP_KEY=a\n APP_KEY = ""', '# APP_KEY=a\n APP_KEY = "NEW"'],
    [`export APP_KEY='${OLD}' # é\nA=1\n`, `export APP_KEY='NEW' # é\nexport APP_PREVIOUS_KEYS=${OLD}\nA=1\n`],
    [`APP_PREVIOUS_KEYS="${OLDER}"\nAPP_KEY=${OLD}`, `APP_PREVIOUS_KEYS="${OLD},${OLDER}"\nAPP_KEY=NEW`],
    [
      `APP_KEY=${OLDER}\nAPP_KEY=${OLD}\nAPP_PREVIOUS_KEYS=\n`,
      `APP_KEY=${OLDER}\nAPP_KEY=NEW\nAPP_PREVIOUS_KEYS=${OLD}\n`,
    ],
    ['APP_KEY="cut\nshort"\nA=1\n', '# APP_KEY="cut\n# short"\nAPP_KEY=NEW\nA=1\n'],
  ])('only the key changes (%#)', async (before, after) => {
    const root = makeApp({ '.env': encode(before) });
    expect(await generate(root, '--force')).toMatchObject({ status: 0, stderr: '' });
    await bootApp(root);
    expect(bytesOf(root)).toEqual(encode(after.replace('NEW', config('app.key'))));
  });
});

test('a new file is private; its key is not replaced unasked, and is never printed', async () => {
  const root = makeApp();
  const first = await generate(root);
  const written = bytesOf(root).toString();
  expect([written, statSync(join(root, '.env')).mode & 0o777]).toEqual([
    expect.stringMatching(/^APP_KEY=base64:\S{44}\n$/),
    0o600,
  ]);
  const second = await generate(root);
  expect(second).toMatchObject({ status: 1, stderr: expect.stringMatching(/E_KEY_EXISTS.*\.env:1.*--force/s) });
  expect(bytesOf(root).toString()).toBe(written);
  expect(JSON.stringify([first, second])).not.toContain('base64:');
  expect(readdirSync(root).filter((name) => name.startsWith('.env'))).toEqual(['.env']);
});

test('after two rotations, what the first key encrypted still opens', async () => {
  const root = makeApp({ '.env': `APP_KEY=${OLD}` });
  await generate(root, '--force');
  await generate(root, '--force');
  await bootApp(root);
  expect([config('app.previousKeys').length, Crypto.decryptString(v1.text)]).toEqual([2, 'héllo 🌍']);
});

test('a linked file stays linked, and keeps its mode', async () => {
  const root = makeApp({ 'shared/env': 'A=1\n' });
  chmodSync(join(root, 'shared/env'), 0o640);
  symlinkSync('shared/env', join(root, '.env'));
  await generate(root);
  expect([lstatSync(join(root, '.env')).isSymbolicLink(), statSync(join(root, '.env')).mode & 0o777]).toEqual([
    true,
    0o640,
  ]);
  expect(bytesOf(root).toString()).toMatch(/^A=1\nAPP_KEY=/);
});

test.each([
  [{ '.env': 'A=1\n', '.env.lock': '' }, /delete .*\.env\.lock/],
  [{ '.env': 'A=1\noops\n' }, /\.env:2/],
])('a file that is locked or unreadable is left alone (%#)', async (files, message) => {
  const root = makeApp(files);
  expect(await generate(root)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  expect([bytesOf(root).toString(), existsSync(join(root, '.env.lock'))]).toEqual([
    files['.env'],
    '.env.lock' in files,
  ]);
});

test('--show only prints, and needs no application', async () => {
  const folder = tempFolder();
  expect(await generate(folder, '--show')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^base64:\S{44}\n$/),
  });
  expect(readdirSync(folder)).toEqual([]);
});

test('it warns when the environment beats the file', async () => {
  expect(await cli(makeApp(), ['key:generate'], { APP_KEY: 'malformed' })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('APP_KEY is set in the environment'),
  });
});

test('start serves without a key, and warns once', async () => {
  const root = makeApp();
  await command(root, 'build');
  const server = startCli(root, ['start', '-p', '0'], { APP_URL: 'https://a.test', APP_KEY: '' });
  await server.waitFor(/key:generate/);
  server.child.kill();
  const { status, stdout } = await server.done;
  expect([status, stdout.match(/Listening on|APP_KEY is not set/g)]).toEqual([
    0,
    ['Listening on', 'APP_KEY is not set'],
  ]);
});
