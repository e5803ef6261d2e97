// What matching costs among 5,000 routes, against 10: `node bench/route-matching.js`, after `npm install`.
// The stock @koa/router is measured in the same run, for scale.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Router } from '@koa/router';
import { Application, Route } from '../dist/index.js';
import { splitPath } from '../dist/routing/index.js';

const SIZES = [10, 5000];
const ROUNDS = 9;
const TARGET = 0.7;
const SHAPES = ['', '/create', '/{id}', '/{id}/edit', '/{id}/comments/{comment}'];

const pathsOf = (size) =>
  Array.from({ length: size }, (_, n) => `/api/things${Math.floor(n / SHAPES.length)}${SHAPES[n % SHAPES.length]}`);

async function phenomine(paths) {
  const root = mkdtempSync(join(tmpdir(), 'phenomine-bench-'));
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(root, 'phenomine.config.js'), 'export default { providers: [globalThis.Routes] };');
  globalThis.Routes = class {
    boot() {
      for (const path of paths) Route.get(path, () => 'ok');
    }
  };
  const { table } = (await Application.boot({ root })).routing;
  rmSync(root, { recursive: true });
  return (url) => table.match('GET', { scheme: 'http', hostname: 'localhost', segments: splitPath(url) }) !== undefined;
}

function stock(paths) {
  const router = new Router();
  for (const path of paths) router.get(path.replace(/\{(\w+)\}/g, ':$1'), () => {});
  return (url) => router.match(url, 'GET').route;
}

/** Matches per second over a list of URLs. */
function rate({ match, urls }) {
  const started = performance.now();
  let count = 0;
  while (performance.now() - started < 200) {
    for (let step = 0; step < 200; step++)
      if (!match(urls[count++ % urls.length])) throw new Error('A URL did not match.');
  }
  return (count / (performance.now() - started)) * 1000;
}

/** As many URLs for a small table as for a large one, visiting every route in a scattered order. */
function urlsOf(paths) {
  const urls = Array.from({ length: SIZES.at(-1) }, (_, n) => paths[(n * 7919) % paths.length].replace(/\{\w+\}/g, n));
  // Flat strings, as they come from a socket.
  return JSON.parse(JSON.stringify(urls));
}

const subjects = [];
for (const [name, make] of Object.entries({ Phenomine: phenomine, '@koa/router': stock })) {
  for (const size of SIZES) {
    const paths = pathsOf(size);
    subjects.push({ name, size, match: await make(paths), urls: urlsOf(paths), rates: [] });
  }
}
for (let round = 0; round < ROUNDS; round++) for (const subject of subjects) subject.rates.push(rate(subject));

const median = ({ rates }) => rates.toSorted((a, b) => a - b)[Math.floor(rates.length / 2)];
const rows = subjects.map((subject) => ({
  router: subject.name,
  routes: subject.size,
  'ns per match': Math.round(1e9 / median(subject)),
  'rate against 10 routes': Number(
    (median(subject) / median(subjects.find(({ name }) => name === subject.name))).toPrecision(2),
  ),
}));
console.table(rows);
const met = rows[1]['rate against 10 routes'] >= TARGET;
console.log(`Target: at least ${TARGET} at ${SIZES[1]} routes. ${met ? 'Met' : 'Missed'}.`);
process.exitCode = met ? 0 : 1;
