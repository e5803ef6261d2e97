// Fails when an import under src/ breaks the layers in docs/architecture.md.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { root } from './checkout.js';

const LAYERS = [
  ['support', 'config', 'container', 'log', 'compiler'],
  ['routing', 'database', 'redis', 'events', 'crypto', 'views', 'validation', 'http-client', 'fakes'],
  ['http', 'form-requests', 'auth', 'queue', 'mail', 'flags', 'openapi'],
  ['application'],
  ['console', 'testing'],
  ['entry-points', 'index.ts'],
];

// The subfolders of these folders, in order. Each may import from those before it, and not from the folder's own files.
const STAGES = {
  routing: ['paths', 'declaration', 'matching', 'registration', 'controllers', 'urls'],
  http: ['core', 'body', 'request', 'session', 'api', 'response', 'errors', 'guards', 'controllers', 'dispatch'],
  console: [
    'terminal',
    'runtime',
    'generators',
    'checks',
    'user-commands',
    'test-runner',
    'cluster',
    'dev-server',
    'commands',
  ],
};

// The lowest layer that may know of each package.
const PACKAGES = [
  [/^(knex|better-sqlite3|pg|mysql2|ioredis)(\/|$)/, 2],
  [/^(bullmq|koa|@koa\/|koa-)/, 3],
  [/^(commander|node:readline)/, 5],
];

const source = resolve(process.argv[2] ?? join(root, 'src'));
const layerOf = (folder) => LAYERS.findIndex((folders) => folders.includes(folder)) + 1;
const problems = [];
const uses = new Map();

/** A file's place among the stages of its folder: -1 if its subfolder is not listed, and last if it is in none. */
function stageOf(folder, [subfolder, ...rest]) {
  const stages = STAGES[folder];
  return !stages || rest.length === 0 ? Infinity : stages.indexOf(subfolder);
}

for (const file of readdirSync(source, { recursive: true }).filter((path) => /\.[cm]?ts$/.test(path))) {
  const [folder, ...path] = file.split(sep);
  const layer = layerOf(folder);
  if (layer === 0) problems.push(`${file}: ${folder} is in no layer`);
  if (stageOf(folder, path) === -1) problems.push(`${file}: ${folder}/${path[0]} is in no stage`);
  const text = readFileSync(join(source, file), 'utf8').replace(/`[^`]*`|"[^"\n]*"/g, '');

  for (const [, specifier] of text.matchAll(/\b(?:from |import |import\(|require\()'([^']+)'/g)) {
    if (PACKAGES.some(([pattern, lowest]) => pattern.test(specifier) && layer < lowest)) {
      problems.push(`${file}: layer ${layer} may not know of ${specifier}`);
    }
    if (!specifier.startsWith('.')) continue;
    const [target, ...rest] = relative(source, join(source, dirname(file), specifier)).split(sep);
    if (target === folder) {
      if (stageOf(folder, rest) > stageOf(folder, path)) problems.push(`${file}: ${specifier} is in a later stage`);
      continue;
    }
    if (rest.join('/') !== 'index.js') problems.push(`${file}: ${specifier} goes round ${target}/index.ts`);
    if (layerOf(target) > layer) problems.push(`${file}: ${target} is in a higher layer`);
    uses.set(folder, (uses.get(folder) ?? new Set()).add(target));
  }
}

function findCycles(path) {
  for (const next of uses.get(path.at(-1)) ?? []) {
    if (next === path[0]) problems.push(`cycle: ${[...path, next].join(' → ')}`);
    else if (next > path[0] && !path.includes(next)) findCycles([...path, next]);
  }
}
for (const folder of uses.keys()) findCycles([folder]);

console.log(problems.length > 0 ? problems.join('\n') : 'The layers hold.');
process.exitCode = problems.length > 0 ? 1 : 0;
