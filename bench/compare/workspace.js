// Generates applications from bench/apps, and builds them.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { options } from './options.js';
import { bench } from './setup.js';

const workspace = options.keep ?? fs.mkdtempSync(join(tmpdir(), 'phenomine-bench-'));
if (!options.keep) process.on('exit', () => fs.rmSync(workspace, { recursive: true, force: true }));

/** The files of a folder of bench/apps, as `{ path: text }`. One named `things0…` is repeated for each controller. */
export function template(name, { controllers = 0, into = '' } = {}) {
  const folder = join(bench, 'apps', name);
  const files = {};
  for (const path of fs.readdirSync(folder, { recursive: true })) {
    if (!fs.statSync(join(folder, path)).isFile()) continue;
    const text = fs.readFileSync(join(folder, path), 'utf8');
    for (let n = 0; n < (path.includes('things0') ? controllers : 1); n++) {
      const numbered = (original) => original.replace(/(?<=things)0/gi, n);
      files[join(into, numbered(path))] = numbered(text);
    }
  }
  return files;
}

function place(path) {
  fs.mkdirSync(dirname(path), { recursive: true });
  return path;
}

/** Gives the application's folder. A kept one is reused while everything in its recipe is the same. */
export function generate(name, recipe) {
  const { files, packages = {}, build, env } = recipe;
  const folder = join(workspace, `bench-${name}`);
  const stamp = join(folder, '.recipe');
  const hash = createHash('sha256')
    .update(JSON.stringify([recipe, options.nodeVersion]))
    .digest('hex');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === hash) return folder;

  console.error(`Generating ${name}`);
  fs.rmSync(folder, { recursive: true, force: true });
  for (const [path, text] of Object.entries({ 'package.json': '{ "type": "module" }', ...files })) {
    fs.writeFileSync(place(join(folder, path)), text);
  }
  for (const [link, target] of Object.entries(packages))
    fs.symlinkSync(target, place(join(folder, 'node_modules', link)));
  if (build) execFileSync(options.node, build, { cwd: folder, env, encoding: 'utf8', stdio: 'pipe', timeout: 300_000 });
  fs.writeFileSync(stamp, hash);
  return folder;
}
