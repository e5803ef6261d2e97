// Pushes empty tasks one after another to each queue driver, and times worker processes that run them.
import { fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Redis } from 'ioredis';
import { Application } from '../dist/index.js';
import { DB } from '../dist/entry-points/database.js';
import { Queue } from '../dist/entry-points/queue.js';

const TASKS = 5000;
const CREWS = [
  { workers: 1, concurrency: 1 },
  { workers: 1, concurrency: 10 },
  { workers: 3, concurrency: 4 },
];
const SERVERS = {
  pgsql: process.env.TEST_PGSQL_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres',
  mysql: process.env.TEST_MYSQL_URL ?? 'mysql://root@127.0.0.1:3306/mysql',
};
const REDIS_URL = process.env.TEST_REDIS_URL ?? 'redis://127.0.0.1:6379';

function writeApp(store, name) {
  const root = mkdtempSync(join(tmpdir(), 'phenomine-'));
  const url = SERVERS[store];
  const connections = url
    ? { main: { driver: store, url: new URL(name, url).href }, server: { driver: store, url } }
    : { main: { driver: 'sqlite', database: 'bench.sqlite' } };
  const files = {
    'package.json': '{ "type": "module" }',
    'phenomine.config.js': 'export default {};',
    '.env': `LOG_LEVEL=warn\nQUEUE_DRIVER=${store === 'redis' ? 'redis' : 'database'}`,
    'config/redis.js': `export default ${JSON.stringify({ url: REDIS_URL, prefix: `${name}:` })};`,
    'config/database.js': `export default ${JSON.stringify({ connections })};`,
    'app/tasks/nothing.js': `import { Task } from '${import.meta.resolve('../dist/entry-points/queue.js')}';
      export class Nothing extends Task { handle() {} }`,
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return root;
}

async function perSecond(work) {
  const start = performance.now();
  await work();
  return Math.round(TASKS / ((performance.now() - start) / 1000));
}

/** The workers boot and connect before the clock starts. */
async function runCrew(root, { workers, concurrency }) {
  const children = Array.from({ length: workers }, () => fork(import.meta.filename, [root]));
  const answers = () => Promise.all(children.map(async (child) => (await once(child, 'message'))[0]));
  await answers();
  return perSecond(async () => {
    for (const child of children) child.send(concurrency);
    const completed = (await answers()).reduce((sum, count) => sum + count);
    if (completed !== TASKS) throw new Error(`${completed} of ${TASKS} tasks completed.`);
  });
}

async function measure(store) {
  const name = `phenomine_bench_${randomBytes(6).toString('hex')}`;
  const root = writeApp(store, name);
  const app = await Application.boot({ root });
  try {
    if (SERVERS[store]) await DB.connection('server').raw(`create database ${name}`);
    const { Nothing } = await import(join(root, 'app/tasks/nothing.js'));
    const row = { store };
    for (const crew of CREWS) {
      row.push = await perSecond(async () => {
        for (let id = 0; id < TASKS; id++) await Queue.push(Nothing, { id });
      });
      row[`${crew.workers} × ${crew.concurrency}`] = await runCrew(root, crew);
    }
    return row;
  } finally {
    await app.close();
    await tidy(store, name, root);
  }
}

async function tidy(store, name, root) {
  if (store === 'redis') {
    const client = new Redis(REDIS_URL);
    for (const key of await client.keys(`${name}:*`)) await client.del(key);
    client.disconnect();
  } else if (SERVERS[store]) {
    const app = await Application.boot({ root });
    await DB.connection('server').raw(`drop database if exists ${name}`);
    await app.close();
  }
  rmSync(root, { recursive: true });
}

if (process.send) {
  const app = await Application.boot({ root: process.argv[2] });
  await Queue.drain({ queues: ['empty'] });
  process.send('ready');
  const [concurrency] = await once(process, 'message');
  process.send((await Queue.drain({ concurrency })).completed);
  await app.close();
  process.disconnect();
} else {
  const stores = process.argv.length > 2 ? process.argv.slice(2) : ['sqlite', 'pgsql', 'mysql', 'redis'];
  const rows = [];
  for (const store of stores) rows.push(await measure(store));
  console.log('Tasks a second. The columns after push are workers × concurrency.');
  console.table(rows);
}
