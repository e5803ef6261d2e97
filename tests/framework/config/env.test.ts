import { env } from 'phenomine';
import { bootApp, makeApp } from '../../support/apps.js';

async function withEnvFile(content, read, real = {}) {
  const app = await bootApp(makeApp({ '.env': content }), { env: real });
  return app.run(read);
}

describe('.env files', () => {
  const clean = 'A=1\nPASS=ab#cd\nNAME="Café du coin"\nPAGE_ROUTER=false\n';
  const read = () => [env('A', 0), env('PASS'), env('NAME'), env('PAGE_ROUTER', true)];
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  test.each([
    ['a clean file', clean],
    ['a byte-order mark', `\uFEFF${clean}`],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR', clean.replaceAll('\n', '\r')],
    ['UTF-16 LE', utf16(`\uFEFF${clean}`)],
    ['UTF-16 LE without a mark', utf16(clean)],
    ['UTF-16 BE', utf16(`\uFEFF${clean}`).swap16()],
    [
      'export, spaces and comments',
      "# c\nexport A = 1 # one\n PASS=ab#cd \n\nNAME='Café du coin' # c\nPAGE_ROUTER=False",
    ],
  ])('reads the same values from %s', async (_, content) => {
    expect(await withEnvFile(content, read)).toEqual([1, 'ab#cd', 'Café du coin', false]);
  });

  test('double quotes take escapes and several lines; single quotes take text as it is', async () => {
    const content = String.raw`A="x\ny \"z\" C:\dir"` + `\nB='x\\ny'\nC="one\ntwo"\nD=after`;
    expect(await withEnvFile(content, () => ['A', 'B', 'C', 'D'].map((key) => env(key)))).toEqual([
      'x\ny "z" C:\\dir',
      'x\\ny',
      'one\ntwo',
      'after',
    ]);
  });

  test.each([
    ['A=1\nsecret words', /not an assignment.*\.env:2/s],
    ['A="secret\nB=2', /quotes around A.*\.env:1/s],
    ['A=“secret”', /typographic quotes/],
    [Buffer.from('A=secret café', 'latin1'), /not valid UTF-8/],
  ])('refuses %j by line, without quoting the value', async (content, message) => {
    const error = await withEnvFile(content, () => {}).catch((error) => error);
    expect(error.code).toBe('E_ENV_FILE');
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('secret');
  });
});

describe('env()', () => {
  test('converts by the type of the fallback', async () => {
    const read = () => [env('N', 0), env('N', ''), env('B', false), env('L', []), env('EMPTY', 7), env('NONE')];
    expect(await withEnvFile('N=8.5\nB=ON\nL=a, b\nEMPTY=', read)).toEqual([
      8.5,
      '8.5',
      true,
      ['a', 'b'],
      7,
      undefined,
    ]);
  });

  test('names the variable and its line when it cannot convert', async () => {
    await expect(withEnvFile('A=1\nSIZE=12x', () => env('SIZE', 1))).rejects.toThrow(/SIZE must be a number.*\.env:2/s);
    await expect(withEnvFile('', () => env('ON', true), { ON: 'maybe' })).rejects.toThrow(/ON must be true or false/);
  });

  test('real variables beat the file', async () => {
    expect(await withEnvFile('A=file', () => env('A'), { A: 'real' })).toBe('real');
  });
});
