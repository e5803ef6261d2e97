import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cli, makeApp, startCli } from '../../support/apps.js';
import { client } from '../../support/http.js';

/** Makes node:fs find a path in any case, as on macOS. Node's own loader still needs the exact name. */
const IGNORE_CASE = `
const fs = require('node:fs');
const { basename, dirname, join } = require('node:path');
const { existsSync, readdirSync } = fs;
function find(path) {
  if (typeof path !== 'string' || existsSync(path)) return path;
  const folder = find(dirname(path));
  const isFolder = existsSync(folder + '/');
  const name = isFolder && readdirSync(folder).find((each) => each.toLowerCase() === basename(path).toLowerCase());
  return name ? join(folder, name) : path;
}
for (const name of ['existsSync', 'readdirSync', 'readFileSync', 'statSync']) {
  const original = fs[name];
  fs[name] = (path, ...rest) => original(find(path), ...rest);
}
require('node:module').syncBuiltinESMExports();`;

const FILES = {
  'ignore-case.cjs': IGNORE_CASE,
  'package.json': '{ "type": "module", "imports": { "#models/*": "./app/models/*.ts" } }',
  'Config/shop.ts': `export default { word: 'configured' };`,
  'app/Models/User.ts': 'export class User {}',
  'app/Controllers/home.ts': `
import { config, Get, view } from 'phenomine';
import { User } from '../Models/User.js';
import { User as Lower } from '../models/user.js';
import { User as Aliased } from '#models/user';
export class HomeController {
  @Get('/') index() { return view('home', { text: [new Set([User, Lower, Aliased]).size, config('shop.word')].join() }); }
}`,
  'app/Commands/greet.ts': `
import { Command, defineSignature } from 'phenomine/console';
export class Greet extends Command {
  static signature = defineSignature({ name: 'greet', description: 'Greets' });
  handle() { this.line('Hello'); }
}`,
  'Routes/web.ts': `
import { Route } from 'phenomine';
import { HomeController } from '../app/controllers/home.js';
Route.get('/again', [HomeController, 'index']);`,
  'Modules/blog/module.ts': 'export default {};',
  'Modules/blog/Controllers/post.ts': `import { Get } from 'phenomine'; export class Post { @Get('/post') show() { return 'post'; } }`,
  'Resources/Views/home.njk': '{{ text }}',
  'Public/site.css': 'css',
};

test('what is built where case is ignored has the names on disk, and runs where it is not', async () => {
  const root = makeApp(FILES);
  const built = await cli(root, ['build'], { NODE_OPTIONS: '--require=./ignore-case.cjs' });
  expect(built).toMatchObject({ status: 0, stdout: 'Built 8 files and 3 routes into build/\n' });
  expect(readFileSync(join(root, 'build/phenomine-manifest.json'), 'utf8')).toContain('"app/Controllers/home.js"');
  for (const path of ['app', 'Config', 'Routes', 'Modules', 'Resources', 'Public', 'phenomine.config.ts'])
    rmSync(join(root, path), { recursive: true });

  const server = startCli(root, ['start', '-p', '0'], { APP_URL: 'https://a.test' });
  const { text } = client((await server.waitFor(/"Listening on (\S+)"/))[1]);
  const answers = await Promise.all(['/', '/again', '/post', '/site.css'].map((path) => text(path)));
  expect(answers).toEqual(['1,configured', '1,configured', 'post', 'css']);
  expect((await cli(root, ['greet'])).stdout).toBe('Hello\n');
});

test('of two folders that differ only in case, the one with the exact name is read', async () => {
  const route = (path) => `import { Route } from 'phenomine'; Route.get('${path}', () => '');`;
  // Where case is ignored these are one file, and the later text stands.
  const root = makeApp({ 'Routes/web.ts': route('/upper'), 'routes/web.ts': route('/lower') });
  const { stdout } = await cli(root, ['route:list']);
  expect([stdout.includes('/lower'), stdout.includes('/upper')]).toEqual([true, false]);
});
