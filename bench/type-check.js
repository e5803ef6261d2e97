// What the types of models and views cost: `node bench/type-check.js [--rounds N] [--keep FOLDER]`, on Linux. It times
// `tsc` on a generated application, and on the same one written with row interfaces, `DB.table()` and untyped views.
import { deepStrictEqual } from 'node:assert';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { compile, root as checkout } from '../scripts/checkout.js';
import { controllerPath, MISTAKES, typedFiles, untypedFiles } from './type-check/sources.js';

const TARGET = 2;
const MILLISECONDS_PER_TICK = 10;

const { values: options } = parseArgs({
  options: { rounds: { type: 'string', default: '5' }, keep: { type: 'string' } },
});
if (!/^[1-9]\d?$/.test(options.rounds)) throw new Error('--rounds takes a whole number from 1 to 99.');
const folder = options.keep ? resolve(options.keep) : mkdtempSync(join(tmpdir(), 'phenomine-bench-'));

function generate(name, files, commands) {
  const root = join(folder, `bench-${name}`);
  rmSync(root, { recursive: true, force: true });
  const tsconfig = readFileSync(join(checkout, 'tsconfig.json'), 'utf8');
  for (const [path, text] of Object.entries({ ...files, 'tsconfig.json': tsconfig })) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  mkdirSync(join(root, 'node_modules'));
  symlinkSync(checkout, join(root, 'node_modules/phenomine'));
  symlinkSync(join(checkout, 'node_modules/@types'), join(root, 'node_modules/@types'));
  for (const command of commands) {
    execFileSync(process.execPath, [join(checkout, 'bin/phenomine.js'), command], { cwd: root, encoding: 'utf8' });
  }
  return root;
}

function tsc(cwd) {
  const bin = join(checkout, 'node_modules/typescript/bin/tsc');
  return spawnSync(process.execPath, [bin, '--pretty', 'false'], { cwd, encoding: 'utf8', timeout: 300_000 });
}

/** Returns the CPU time of the child processes that have ended. */
function childMilliseconds() {
  const stat = readFileSync('/proc/self/stat', 'utf8');
  const [user, system] = stat.slice(stat.lastIndexOf(')')).split(' ').slice(14);
  return (Number(user) + Number(system)) * MILLISECONDS_PER_TICK;
}

function measure(root) {
  const cpuBefore = childMilliseconds();
  const started = performance.now();
  const { status, stdout, stderr } = tsc(root);
  if (status !== 0) throw new Error(`tsc failed in ${root}:\n${(stdout + stderr).slice(0, 4000)}`);
  return { time: performance.now() - started, cpu: childMilliseconds() - cpuBefore };
}

/** Types that had decayed to `any` would be quick to check. So each mistake goes into a controller, and must be found. */
function checkMistakesAreFound(root) {
  const originals = new Map();
  for (const [n, [right, wrong]] of MISTAKES.entries()) {
    const path = controllerPath(n);
    originals.set(path, readFileSync(join(root, path), 'utf8'));
    writeFileSync(join(root, path), originals.get(path).replace(right, wrong));
  }
  const { stdout } = tsc(root);
  for (const [path, text] of originals) writeFileSync(join(root, path), text);
  deepStrictEqual(new Set(stdout.match(/^\S+(?=\(\d+,\d+\): error)/gm)), new Set(originals.keys()));
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function summarize(rounds, key) {
  const [typed, untyped] = ['typed', 'untyped'].map((name) => median(rounds.map((round) => round[name][key])));
  const ratios = rounds.map((round) => round.typed[key] / round.untyped[key]);
  return {
    'typed, ms': Math.round(typed),
    'untyped, ms': Math.round(untyped),
    ratio: Number((typed / untyped).toFixed(2)),
    'round by round': `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`,
  };
}

try {
  compile();
  const roots = Object.entries({
    typed: generate('typed', typedFiles(), ['migrate', 'db:types', 'route:types']),
    untyped: generate('untyped', untypedFiles(), ['route:types']),
  });
  const round = (n) =>
    Object.fromEntries((n % 2 === 0 ? roots : roots.toReversed()).map(([name, root]) => [name, measure(root)]));
  // This one only warms the file cache.
  round(0);
  checkMistakesAreFound(roots[0][1]);
  const rounds = Array.from({ length: Number(options.rounds) }, (_, n) => round(n));
  const time = summarize(rounds, 'time');
  console.table({ Time: time, 'CPU time': summarize(rounds, 'cpu') });
  const met = time.ratio <= TARGET;
  console.log(`Target: a ratio of at most ${TARGET}. ${met ? 'Met' : 'Missed'}.`);
  process.exitCode = met ? 0 : 1;
} finally {
  if (!options.keep) rmSync(folder, { recursive: true });
}
