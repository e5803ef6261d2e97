// What a long history costs: `node bench/migrations.js`, after `npm install`. It times the real command, from
// TypeScript sources on SQLite, with 1,000 applied migrations against 100.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SIZES = [100, 1000];
const COMMANDS = { 'migrate:status': /ran\n$/, migrate: /^Nothing to migrate/ };
const ROUNDS = 3;
const TARGET = 10;

const checkout = fileURLToPath(new URL('..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'phenomine-bench-'));
const phenomine = (cwd, command) =>
  execFileSync(process.execPath, [join(checkout, 'bin/phenomine.js'), command], { cwd, encoding: 'utf8' });

function migratedApp(size) {
  const root = join(folder, String(size));
  for (const path of ['db/migrations', 'node_modules']) mkdirSync(join(root, path), { recursive: true });
  symlinkSync(checkout, join(root, 'node_modules/phenomine'));
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(root, 'phenomine.config.ts'), 'export default {};');
  for (let n = 0; n < size; n++) {
    const text = `import { Migration, Schema } from 'phenomine/database';
      export default class extends Migration {
        async up() { await Schema.create('things_${n}', (table) => { table.id(); table.string('name'); }); }
        async down() { await Schema.drop('things_${n}'); }
      }`;
    writeFileSync(join(root, `db/migrations/${10_000 + n}_create_things.ts`), text);
  }
  phenomine(root, 'migrate');
  return root;
}

function milliseconds(root, command) {
  const started = performance.now();
  const output = phenomine(root, command);
  if (!COMMANDS[command].test(output)) throw new Error(`${command} printed:\n${output}`);
  return performance.now() - started;
}

try {
  const roots = SIZES.map(migratedApp);
  const rows = Object.keys(COMMANDS).map((command) => {
    const rounds = Array.from({ length: ROUNDS }, () => roots.map((root) => milliseconds(root, command)));
    const [few, many] = SIZES.map((_, at) => rounds.map((round) => round[at]).sort((a, b) => a - b)[ROUNDS >> 1]);
    const ratio = Number((many / few).toPrecision(2));
    return { command, 'ms at 100': Math.round(few), 'ms at 1,000': Math.round(many), ratio };
  });
  console.table(rows);
  const met = rows.every(({ ratio }) => ratio <= TARGET);
  console.log(`Target: a ratio of at most ${TARGET}. ${met ? 'Met' : 'Missed'}.`);
  process.exitCode = met ? 0 : 1;
} finally {
  rmSync(folder, { recursive: true });
}
