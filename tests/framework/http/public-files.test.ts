import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Route } from 'phenomine';
import { writeFiles } from '../../support/apps.js';
import { serveWith } from '../../support/http.js';

let site;
beforeAll(async () => {
  const files = {
    '.env': 'PRIVATE=1',
    'public/app.css': '0123456789',
    'public/empty.txt': '',
    'public/docs/index.html': '<p>docs',
    'public/docs/é b.txt': 'spaced',
    'public/.secret': 'PRIVATE',
    'public/docs/.git/config': 'PRIVATE',
    'public/.well-known/security.txt': 'contact',
    'public-not/a.txt': 'PRIVATE',
  };
  site = await serveWith(() => void Route.get('/{slug}', (slug) => `page ${slug}`), { files });
  symlinkSync(join(site.app.root, 'public-not'), join(site.app.root, 'public/docs/link'));
});

test('a file beats a route with a parameter', async () => {
  expect(await site.get('/app.css')).toMatchObject({
    text: '0123456789',
    headers: { 'content-type': 'text/css; charset=utf-8' },
  });
  expect(await site.text('/about')).toBe('page about');
});

test('serves folders, encoded names, empty files, .well-known and files added later', async () => {
  writeFiles(site.app.root, { 'public/new/a.txt': 'new' });
  const paths = ['/docs/', '/docs/%C3%A9%20b.txt', '/empty.txt', '/.well-known/security.txt', '/new/a.txt'];
  expect(await Promise.all(paths.map((path) => site.text(path)))).toEqual(['<p>docs', 'spaced', '', 'contact', 'new']);
});

test('answers conditional, range and HEAD requests', async () => {
  const { etag } = (await site.get('/app.css')).headers;
  expect(await site.status('/app.css', { 'if-none-match': etag })).toBe(304);
  expect(await site.get('/app.css', { range: 'bytes=2-4' })).toMatchObject({
    status: 206,
    text: '234',
    headers: { 'content-range': 'bytes 2-4/10' },
  });
  expect(await site.get('/app.css', { range: 'bytes=2-4', 'if-range': '"old"' })).toMatchObject({
    status: 200,
    text: '0123456789',
  });
  expect(await site.get('/app.css', { range: 'bytes=20-' })).toMatchObject({
    status: 416,
    headers: { 'content-range': 'bytes */10' },
  });
  expect(await site.call('HEAD', '/app.css')).toMatchObject({ text: '', headers: { 'content-length': '10' } });
});

test.each([
  '/.secret',
  '/docs/.git/config',
  '/../.env',
  '/docs/%2e%2e/%2e%2e/.env',
  '/docs/..%2F..%2Fpublic-not%2Fa.txt',
  '/docs/link/a.txt',
  '/docs/%00',
])('never serves %s', async (path) => {
  const { status, text } = await site.get(path);
  expect(status).toBeLessThan(500);
  expect(text).not.toContain('PRIVATE');
});
