import { readdirSync, readlinkSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { response } from 'phenomine';
import { serveActions } from '../../support/actions.js';
import { describeBrowser, openPage } from '../../support/browser.js';
import { describeIf } from '../../support/optional.js';
import { until } from '../../support/waiting.js';

let site, afterAction;
beforeAll(async () => {
  const hook = async (_, next) => {
    await next();
    afterAction?.();
  };
  site = await serveActions({ global: [hook], files: { 'storage/résumé.pdf': 'pdf', 'public/a.txt': 'old' } });
});
afterEach(() => {
  afterAction = undefined;
});

const named = (name) => () => response().download(Buffer.from('a'), name);
const dispositionOf = async (action) => (await site.answer(action)).headers['content-disposition'];

// The grammar of RFC 6266 and RFC 8187, with a plain name that has none of what appendix D warns against.
const DISPOSITION =
  /^attachment; filename="([ !#$&-[\]-~]*)"(?:; filename\*=UTF-8''((?:%[\dA-F]{2}|[\w!#$&+.^`|~-])+))?$/;

test('any name arrives whole, except that a slash becomes _', async () => {
  const names = fc.oneof(...['binary', 'binary-ascii', 'grapheme'].map((unit) => fc.string({ unit, minLength: 1 })));
  await fc.assert(
    fc.property(names, async (name) => {
      const [, plain, encoded] = DISPOSITION.exec(await dispositionOf(named(name)));
      expect(encoded ? decodeURIComponent(encoded) : plain).toBe(name.replace(/[/\\]/g, '_'));
    }),
    { seed: 20261224, numRuns: 200, examples: [['résumé.pdf'], ['a%20b'], ['a\r\nX: 1'], ['\u0301']] },
  );
});

test("the name is by default the file's own, and old clients get it without accents", async () => {
  expect(await dispositionOf(() => response().download('storage/résumé.pdf'))).toBe(
    `attachment; filename="resume.pdf"; filename*=UTF-8''r%C3%A9sum%C3%A9.pdf`,
  );
  expect(await dispositionOf(named(undefined))).toBe('attachment');
  expect(await dispositionOf(named('cut \ud83d.txt'))).toContain('cut%20%EF%BF%BD.txt');
});

describeBrowser('Chromium', () => {
  test('saves a download under its name', async () => {
    const page = await openPage();
    for (const name of ['résumé.pdf', '報告 😀.csv', "100%25; it's.txt"]) {
      site.use(named(name));
      const [download] = await Promise.all([page.waitForEvent('download'), page.goto(site.origin).catch(() => {})]);
      expect(download.suggestedFilename()).toBe(name);
    }
  });
});

test('a file that is replaced while it is being answered is sent as it was', async () => {
  const file = join(site.app.root, 'public/a.txt');
  afterAction = () => {
    writeFileSync(`${file}.new`, 'a longer text');
    renameSync(`${file}.new`, file);
  };
  expect(await site.get('/a.txt')).toMatchObject({ text: 'old', headers: { 'content-length': '3' } });
});

describeIf(process.platform === 'linux', 'only Linux lists descriptors in /proc')('a file', () => {
  function target(descriptor) {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`);
    } catch {
      return '';
    }
  }
  const openFiles = () => readdirSync('/proc/self/fd').filter((each) => target(each).startsWith(site.app.root));

  test.each([
    [200, 'GET', {}],
    [200, 'HEAD', {}],
    [304, 'GET', { 'if-none-match': '*' }],
    [412, 'GET', { 'if-match': '"old"' }],
    [416, 'GET', { range: 'bytes=99-' }],
  ])('is closed after a %i to %s', async (status, method, headers) => {
    expect((await site.answer(() => response().file('public/a.txt'), headers, method)).status).toBe(status);
    await until(() => openFiles().length === 0, 5000);
    expect(site.app.logs).toEqual([]);
  });
});
