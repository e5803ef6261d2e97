// Fails unless publint and arethetypeswrong accept the packed package, and its types hold without the optional peers.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { compile, root } from '../scripts/checkout.js';

const { dependencies, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const tools = join(root, '.ci/node_modules');
const folder = mkdtempSync(join(tmpdir(), 'phenomine-tarball-'));

const run = (command, ...args) => execFileSync(command, args, { cwd: folder, stdio: 'inherit' });

function pack() {
  const args = ['pack', '--json', '--ignore-scripts', '--pack-destination', folder];
  return JSON.parse(execFileSync('npm', args, { cwd: root, encoding: 'utf8' }))[0].filename;
}

/** A project that imports every entry point, has only the required dependencies, and checks declaration files too. */
function writeProject(tarball) {
  mkdirSync(join(folder, 'node_modules/phenomine'), { recursive: true });
  run('tar', 'xzf', tarball, '--strip-components=1', '-C', 'node_modules/phenomine');
  for (const name of [...Object.keys(dependencies), '@types/node']) {
    const link = join(folder, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(root, 'node_modules', name), link);
  }
  const imports = Object.keys(exports)
    .filter((path) => exports[path].types)
    .map((path, index) => `export * as entry${index} from 'phenomine${path.slice(1)}';\n`);
  writeFileSync(join(folder, 'main.mts'), imports.join(''));
  const compilerOptions = { target: 'esnext', lib: ['esnext'], module: 'nodenext', types: ['node'], strict: true };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['main.mts'] }));
}

try {
  compile();
  const tarball = pack();
  run(join(tools, '.bin/publint'), 'run', tarball, '--strict');
  run(join(tools, '.bin/attw'), tarball, '--profile', 'esm-only', '--no-definitely-typed', '--format', 'table-flipped');
  writeProject(tarball);
  run(join(root, 'node_modules/.bin/tsc'), '--noEmit');
  console.log('The tarball is sound.');
} finally {
  rmSync(folder, { recursive: true, force: true });
}
