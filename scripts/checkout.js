// Steps that bring a fresh clone to a working state. Uses nothing from node_modules, which may not be there yet.
import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

export function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

export function node(...args) {
  run(process.execPath, args);
}

/** Installs the lockfile's packages unless each one is there in its locked version. */
export function install() {
  const packagesIn = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {});
  const installed = packagesIn(join(root, 'node_modules/.package-lock.json'));
  const complete = Object.entries(packagesIn(join(root, 'package-lock.json'))).every(
    ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
  );
  if (!complete) run('npm ci --include=dev', [], { shell: true });
}

/** Makes the links that `npm install` would make in the example. Its other packages are found in the checkout's. */
function linkExample() {
  const packages = join(root, 'examples/conduit/node_modules');
  const link = (target, path) => {
    if (existsSync(path)) return;
    mkdirSync(dirname(path), { recursive: true });
    rmSync(path, { force: true });
    symlinkSync(relative(dirname(path), target), path, 'junction');
  };
  link(root, join(packages, 'phenomine'));
  if (process.platform !== 'win32')
    link(join(packages, 'phenomine/bin/phenomine.js'), join(packages, '.bin/phenomine'));
}

/** Compiles src/ to dist/ unless nothing changed since the last time. */
export function compile() {
  linkExample();
  const source = join(root, 'src');
  const stamp = join(root, 'dist/.compiled');
  const compiledAt = statSync(stamp, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const entries = ['.', ...readdirSync(source, { recursive: true })];
  if (entries.every((entry) => statSync(join(source, entry)).mtimeMs < compiledAt)) return;
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  node('node_modules/typescript/bin/tsc', '-p', 'src');
  node('scripts/bundle.js');
  writeFileSync(stamp, '');
}
