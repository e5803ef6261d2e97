// Fails if the public API differs from its snapshot in .ci/api. With --update it records additions.
// Either way it fails if anything is gone that the snapshot or a release had.
import { spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { removals } from '../scripts/api-removals.js';
import { compile, root } from '../scripts/checkout.js';
import { extract, RELEASES } from './releases.js';

const snapshot = join(root, '.ci/api');
const folder = mkdtempSync(join(tmpdir(), 'phenomine-api-'));
const current = join(folder, 'now');

const entryPoints = Object.entries(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).exports)
  .filter(([, { types }]) => types)
  .map(([path, { types }]) => ({ name: path === '.' ? 'index' : path.slice(2), file: join(folder, types) }));

/** API Extractor cannot read `const { a, b }`, so it gets a copy in which those decorators are plain re-exports. */
function copyPackage() {
  for (const path of ['dist', 'package.json']) cpSync(join(root, path), join(folder, path), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  const file = join(folder, 'dist/entry-points/validation.d.ts');
  const destructured = /declare const (\{[^}]+\}): typeof import\(("class-validator")\)/g;
  writeFileSync(file, readFileSync(file, 'utf8').replace(destructured, '$1 from $2'));
}

function configOf({ name, file }) {
  const compilerOptions = { target: 'esnext', lib: ['esnext'], module: 'nodenext', types: ['node'], strict: true };
  return ExtractorConfig.prepare({
    packageJsonFullPath: join(folder, 'package.json'),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: file,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions: { ...compilerOptions, skipLibCheck: true }, files: [file] } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: folder,
        reportTempFolder: join(folder, 'drafts'),
        // Users depend on a type that a signature mentions, even if they cannot import it.
        includeForgottenExports: true,
      },
    },
  });
}

/** api-extractor writes `Crypto_2` for an export once Node's types have a global `Crypto`. That is no change to the API. */
function withRecordedNames(code, { name }) {
  const file = join(snapshot, `${name}.txt`);
  const recorded = existsSync(file) ? readFileSync(file, 'utf8') : '';
  return code.replace(/^const (\w+)_2(:[^]*?)\n+export \{ \1_2 as \1 \}/gm, (renamed, constant, type) =>
    recorded.includes(`export const ${constant}:`) ? `export const ${constant}${type}` : renamed,
  );
}

/** Without the report's notes on comments, so that only names and signatures can differ. */
function declarationsOf(entryPoint, compilerState) {
  const messageCallback = (message) => {
    message.handled = message.logLevel !== 'error';
  };
  const { succeeded } = Extractor.invoke(configOf(entryPoint), { compilerState, localBuild: true, messageCallback });
  if (!succeeded) throw new Error(`The entry point ${entryPoint.name} cannot be read.`);
  const [, code] = /```ts\n([^]*)```/.exec(readFileSync(join(folder, `${entryPoint.name}.api.md`), 'utf8'));
  const bare = code.replace(/^ *(\/\/.*|\/\*\*[^]*?\*\/)\n|\/\/ \(undocumented\)\n */gm, '');
  return withRecordedNames(bare, entryPoint)
    .trim()
    .split(/\n{2,}|\n(?=export \{ \w+ as )/);
}

/** A type that several entry points mention is written once: where it is exported, or else in the first of them. */
function writeReports(compilerState) {
  const reports = entryPoints.map((each) => ({ ...each, declarations: declarationsOf(each, compilerState) }));
  const seen = new Set(reports.flatMap(({ declarations }) => declarations));
  const written = new Set();
  for (const { name, declarations } of reports) {
    const isOwn = (text) => /^(import|export) /m.test(text) || !(seen.has(`export ${text}`) || written.has(text));
    const own = declarations.filter(isOwn);
    for (const text of own) written.add(text);
    writeFileSync(join(current, `${name}.txt`), `${own.join('\n\n')}\n`);
  }
}

function compare() {
  const { status } = spawnSync('git', ['--no-pager', 'diff', '--no-index', snapshot, current], { stdio: 'inherit' });
  if (status === 0) return console.log('The public API is as recorded.');
  process.exitCode = 1;
  console.error('\nThe public API has grown beyond its snapshot in .ci/api. To record that, run: npm run api:update');
}

const read = (path) =>
  Object.fromEntries(readdirSync(path).map((name) => [basename(name, '.txt'), readFileSync(join(path, name), 'utf8')]));

function findRemovals() {
  const released = RELEASES.map((release) => {
    const path = join(folder, release.version);
    extract(release, '.ci/api', path);
    return path;
  });
  return [...new Set([snapshot, ...released].flatMap((path) => removals(read(path), read(current))))];
}

function refuse(removed) {
  process.exitCode = 1;
  console.error(`These are gone from the public API, or have lost a part:
${removed.map((line) => `  ${line}`).join('\n')}
What is public is kept for ever. Restore them; a new signature can be an overload beside the old one.
To withdraw what no release has had, delete its lines from .ci/api first.`);
}

try {
  compile();
  copyPackage();
  mkdirSync(current);
  const additionalEntryPoints = entryPoints.map(({ file }) => file);
  writeReports(CompilerState.create(configOf(entryPoints[0]), { additionalEntryPoints }));

  const removed = findRemovals();
  if (removed.length > 0) refuse(removed);
  else if (process.argv.includes('--update')) {
    rmSync(snapshot, { recursive: true, force: true });
    cpSync(current, snapshot, { recursive: true });
  } else compare();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
