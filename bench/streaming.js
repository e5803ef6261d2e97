// Streams a million rows from each engine, each in a process of its own, and fails if one peaks above 150 MB.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Application } from '../dist/index.js';
import { DB, Schema } from '../dist/entry-points/database.js';

const ROWS = 1_000_000;
const LIMIT_MB = 150;
const SERVERS = {
  pgsql: process.env.TEST_PGSQL_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres',
  mysql: process.env.TEST_MYSQL_URL ?? 'mysql://root@127.0.0.1:3306/mysql',
};

async function fill() {
  await Schema.create('readings', (table) => {
    table.id();
    table.string('label');
    table.decimal('amount', 10, 2);
    table.timestamp('taken_at');
  });
  const row = (_, index) => ({ label: String(index).padEnd(100, '.'), amount: index / 4, taken_at: new Date() });
  await DB.table('readings').insert(Array.from({ length: ROWS / 64 }, row));
  const columns = ['label', 'amount', 'taken_at'];
  for (let doubling = 0; doubling < 6; doubling++) {
    await DB.table('readings').insertFrom(columns, DB.table('readings').select(columns));
  }
}

async function read() {
  const start = performance.now();
  let rows = 0;
  for await (const { label } of DB.table('readings').stream()) if (label.length === 100) rows++;
  const seconds = Number(((performance.now() - start) / 1000).toFixed(1));
  console.log(JSON.stringify({ rows, seconds, peakMB: Math.round((process.resourceUsage().maxRSS * 1024) / 1e6) }));
}

async function measure(driver) {
  const root = mkdtempSync(join(tmpdir(), 'phenomine-'));
  const name = `phenomine_bench_${randomBytes(6).toString('hex')}`;
  const url = SERVERS[driver];
  const connections = url
    ? { main: { driver, url: new URL(name, url).href }, server: { driver, url } }
    : { main: { driver, database: 'bench.sqlite' } };
  mkdirSync(join(root, 'config'));
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
  // JavaScript, as in a build. With TypeScript the development compiler would be measured too.
  writeFileSync(join(root, 'phenomine.config.js'), 'export default {};');
  writeFileSync(
    join(root, 'config/database.js'),
    `export default ${JSON.stringify({ default: 'main', connections })};`,
  );
  const step = (work) => execFileSync(process.execPath, [import.meta.filename, work, root], { encoding: 'utf8' });
  const app = await Application.boot({ root });
  try {
    if (url) await DB.connection('server').raw(`create database ${name}`);
    step('fill');
    return { driver, ...JSON.parse(step('read')) };
  } finally {
    if (url) await DB.connection('server').raw(`drop database if exists ${name}`);
    await app.close();
    rmSync(root, { recursive: true });
  }
}

const [work, root] = process.argv.slice(2);
if (work) {
  const app = await Application.boot({ root });
  await { fill, read }[work]();
  await app.close();
} else {
  const results = [];
  for (const driver of ['sqlite', 'pgsql', 'mysql']) results.push(await measure(driver));
  console.table(results);
  process.exitCode = results.every(({ rows, peakMB }) => rows === ROWS && peakMB < LIMIT_MB) ? 0 : 1;
}
