// Records what a built checkout of Phenomine makes of random scenarios. See README.md.
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { openDatabase } from './catalogue.js';
import { generateScenarios } from './generator.js';
import { formatRecords, play } from './player.js';

const text = { type: 'string' };
const { values, positionals: servers } = parseArgs({
  options: { release: text, seed: text, count: text, out: text, verbose: { type: 'boolean' } },
  allowPositionals: true,
});
const [seed, count] = [Number(values.seed), Number(values.count)];
if (!values.release || !values.out || !Number.isInteger(seed) || !(count > 0) || servers.length === 0) {
  console.error(
    'Usage: recorder.js --release <checkout> --seed <n> --count <n> --out <folder> [--verbose] <sqlite or URL>...',
  );
  process.exit(2);
}

const release = resolve(values.release);
const inRelease = createRequire(join(release, 'package.json'));
const { Application } = await import(inRelease.resolve('phenomine'));
const { Schema } = await import(inRelease.resolve('phenomine/database'));

async function createDatabase(server, root, cleanups) {
  if (server === 'sqlite') return { driver: 'sqlite', database: join(root, 'test.sqlite') };
  const driver = server.startsWith('postgres') ? 'pgsql' : 'mysql';
  const name = `phenomine_test_${randomBytes(6).toString('hex')}`;
  const admin = await openDatabase({ driver, url: server });
  cleanups.defer(() => admin.close());
  await admin.run(`create database ${name}`);
  cleanups.defer(() => admin.run(`drop database ${name}`));
  return { driver, url: new URL(name, server).href };
}

function bootRelease(root, settings) {
  for (const folder of ['config', 'node_modules']) mkdirSync(join(root, folder));
  symlinkSync(release, join(root, 'node_modules/phenomine'));
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(root, 'phenomine.config.ts'), 'export default {};');
  writeFileSync(
    join(root, 'config/database.ts'),
    `import { defineDatabase } from 'phenomine/database';
export default defineDatabase(${JSON.stringify({ connections: { main: settings } })});`,
  );
  return Application.boot({ root });
}

async function record(server, scenarios) {
  await using cleanups = new AsyncDisposableStack();
  const root = mkdtempSync(join(tmpdir(), 'phenomine-'));
  cleanups.defer(() => rmSync(root, { recursive: true }));
  const settings = await createDatabase(server, root, cleanups);
  const db = cleanups.adopt(await openDatabase(settings), (each) => each.close());
  cleanups.adopt(await bootRelease(root, settings), (app) => app.close());

  const records = [];
  for (const steps of scenarios) {
    const results = await Array.fromAsync(play(Schema, db, steps));
    records.push(results.map(({ outcome }) => outcome));
    for (const { reason } of results)
      if (values.verbose && reason) console.log(`  ${records.length}: ${reason.split('\n')[0]}`);
  }
  writeFileSync(join(values.out, `${db.engine}.jsonl`), formatRecords(records), { flag: 'wx' });
  const refusals = records.flat().filter(({ refused }) => refused);
  console.log(`${db.engine} ${db.version}: ${records.flat().length} steps, ${refusals.length} refused`);
}

const scenarios = await generateScenarios(seed, count);
mkdirSync(values.out, { recursive: true });
writeFileSync(join(values.out, 'scenarios.jsonl'), formatRecords(scenarios), { flag: 'wx' });
for (const server of servers) await record(server, scenarios);
