// Fails unless the starter and the example of each release, unchanged, work with today's package.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { compile, root } from '../scripts/checkout.js';
import { extract, RELEASES } from './releases.js';

const STARTER = ['app', 'config', 'db', 'public', 'resources', 'routes', 'tests/app'].concat(
  '.env.example',
  '.env.testing',
  'phenomine.config.ts',
  'tsconfig.json',
);
const PACKAGES = ['@jest/globals', '@types/node', 'better-sqlite3', 'expect', 'jest'];

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'phenomine-releases-')));

function check(name, app) {
  for (const each of ['phenomine', ...PACKAGES]) {
    const link = join(app, 'node_modules', each);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(each === 'phenomine' ? root : join(root, 'node_modules', each), link);
  }
  const node = (script, ...args) =>
    execFileSync(process.execPath, [join(root, script), ...args], { cwd: app, stdio: 'inherit' });
  node('bin/phenomine.js', 'route:types');
  node('node_modules/typescript/bin/tsc');
  node('bin/phenomine.js', 'test');
  node('bin/phenomine.js', 'build');
  console.log(`${name} compiles, passes its tests and builds.`);
}

try {
  compile();
  for (const release of RELEASES) {
    const starter = join(folder, release.version, 'starter');
    extract(release, '', starter, STARTER);
    // The release's own package.json is the framework's.
    writeFileSync(join(starter, 'package.json'), JSON.stringify({ type: 'module', jest: { preset: 'phenomine' } }));
    check(`The starter of ${release.version}`, starter);

    const conduit = join(folder, release.version, 'conduit');
    extract(release, 'examples/conduit', conduit);
    check(`Conduit of ${release.version}`, conduit);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
