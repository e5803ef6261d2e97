// The tools and packages that a run needs.
import { execSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compile, install, root } from '../../scripts/checkout.js';
import { options } from './options.js';

const HTTP_LOAD_CASES = ['json', 'routes', 'post', 'page'];

export const bench = join(root, 'bench');

const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

export function versionOf(name, folder = bench) {
  const path = join(folder, 'node_modules', name);
  return existsSync(path) ? readJson(path, 'package.json').version : undefined;
}

function allowedCores() {
  const [, list] = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'));
  return list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, n) => String(first + n));
  });
}

/** The core of the server, and that of the client. */
export const cores = {};

export function setUp() {
  const needsWrk = options.cases.some((name) => HTTP_LOAD_CASES.includes(name));
  for (const [tool, from] of Object.entries({ ...(needsWrk && { wrk: 'wrk' }), taskset: 'util-linux' })) {
    if (spawnSync(tool, ['--version']).error) {
      throw new Error(`${tool} is missing. The benchmark needs Linux and that tool: apt-get install ${from}`);
    }
  }
  [cores.server, cores.client] = allowedCores();
  if (!cores.client) throw new Error('The benchmark needs two cores: one for the server and one for the client.');
  install();
  compile();
  const { packages } = readJson(bench, 'package-lock.json');
  const isLocked = (name) => versionOf(name) === packages[`node_modules/${name}`].version;
  if (!Object.keys(packages[''].dependencies).every(isLocked)) {
    execSync('npm ci --loglevel=error --no-audit --no-fund', { cwd: bench, stdio: ['ignore', 2, 2] });
  }
}
