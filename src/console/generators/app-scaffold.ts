import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import {
  formatOrigin,
  frameworkManifest,
  frameworkRoot,
  kebabCase,
  PhenomineError,
  sentenceCase,
} from '../../support/index.js';
import type { Terminal } from '../terminal/terminal.js';
import { prepareEnvFile } from './key-writer.js';
import { renderStub } from './stubs.js';

export interface NewOptions {
  readonly bare?: boolean;
  readonly install: boolean;
  readonly framework?: string;
}

// The starter is the root of the framework's own package.
const SKELETON = [
  'config/app.ts',
  'config/database.ts',
  '.env.example',
  '.env.testing',
  'phenomine.config.ts',
  'tsconfig.json',
];
const SAMPLES = [
  'app',
  'config',
  'db/migrations',
  'db/schema.ts',
  'db/seeders',
  'public',
  'resources',
  'routes',
  'tests/app',
];
const NAMING_FILES = ['config/app.ts', '.env.example', '.env.testing'];
const BARE_FOLDERS = ['app/controllers', 'db/migrations', 'public', 'resources/views'];

export function makeApp(dir: string, options: NewOptions, { out }: Terminal): void {
  const root = resolve(dir);
  if (existsSync(root) && (!statSync(root).isDirectory() || readdirSync(root).some((name) => name !== '.git'))) {
    throw new PhenomineError('E_FOLDER_NOT_EMPTY', `${root} exists and is not an empty folder.`, {
      remedy: 'Choose another name. Nothing was changed.',
    });
  }
  const write = (path: string, text: string): void => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };

  const name = kebabCase(basename(root)) || 'app';
  copyFromFramework(options.bare ? SKELETON : [...SKELETON, ...SAMPLES], root);
  for (const path of NAMING_FILES)
    write(path, readFileSync(join(root, path), 'utf8').replace(/(?<=APP_NAME\W+)Phenomine/, sentenceCase(name)));
  // The prefix has a random part, since two applications may have the same name.
  const prefix = `${name}-${randomBytes(4).toString('hex')}:`;
  write('.env.example', readFileSync(join(root, '.env.example'), 'utf8').replace(/(?<=^REDIS_PREFIX=).*/m, prefix));
  prepareEnvFile(root);
  // A server that is given real variables has no .env, so these two files repeat the values of .env as fallbacks.
  write('config/redis.ts', renderStub('new-redis', { prefix }));
  write('config/session.ts', renderStub('new-session'));
  // The framework's tsconfig.json covers only tests/app, since its other tests are not the starter's.
  write('tsconfig.json', readFileSync(join(root, 'tsconfig.json'), 'utf8').replace('"tests/app"', '"tests"'));
  write('.gitignore', renderStub('new-gitignore'));
  write('README.md', renderStub('new-readme', { name }));
  if (options.bare) {
    for (const folder of BARE_FOLDERS) write(`${folder}/.gitkeep`, '');
    write('routes/web.ts', renderStub('new-routes'));
    write('tests/app/example.test.ts', renderStub('test', { name: 'example' }));
  }
  const framework = options.framework === undefined ? packFramework(root) : absoluteSpec(options.framework);
  write('package.json', `${JSON.stringify(packageFor(name, framework), null, 2)}\n`);
  out.line(`${out.style('green', 'Created')} ${formatOrigin({ file: root }) || root}`);

  if (options.install) {
    npm('install', root, 'inherit', `The application is there. Mend the cause above, then run npm install in ${root}.`);
    spawnSync(process.execPath, ['node_modules/phenomine/bin/phenomine.js', 'route:types'], {
      cwd: root,
      stdio: 'inherit',
    });
  }
  const steps = [root !== process.cwd() && `cd ${quoted(dir)}`, !options.install && 'npm install', 'npm run dev'];
  out.line(
    `\nNext:\n${steps
      .filter(Boolean)
      .map((step) => `  ${step}`)
      .join('\n')}`,
  );
}

/** Quotes a path for the shell, if it needs that. */
function quoted(path: string): string {
  const word = path.startsWith('-') ? `./${path}` : path;
  if (/^[\w./:@+-]+$/.test(word)) return word;
  return process.platform === 'win32' ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

function copyFromFramework(paths: readonly string[], destination: string): void {
  for (const path of paths) cpSync(join(frameworkRoot, path), join(destination, path), { recursive: true });
}

function packageFor(name: string, framework: string): object {
  const { engines, devDependencies, allowScripts } = frameworkManifest();
  const versions = (...names: string[]): object =>
    Object.fromEntries(names.map((each) => [each, devDependencies[each]]));
  return {
    name: name === 'phenomine' ? 'phenomine-app' : name,
    private: true,
    type: 'module',
    engines,
    scripts: {
      dev: 'phenomine migrate && phenomine db:seed && phenomine serve',
      build: 'phenomine build',
      start: 'phenomine start',
      test: 'phenomine test',
      typecheck: 'phenomine check',
    },
    dependencies: { ...versions('better-sqlite3'), phenomine: framework },
    devDependencies: versions('@jest/globals', '@types/node', 'expect', 'jest', 'typescript'),
    jest: { preset: 'phenomine' },
    allowScripts,
  };
}

/** Makes a path in an npm spec absolute, since it is relative to the working directory, not to the new application. */
function absoluteSpec(spec: string): string {
  const path = spec.replace(/^file:/, '');
  return /^\.|\.tgz$/.test(path) && existsSync(path) ? `file:${resolve(path)}` : spec;
}

/** Puts the running framework in the application as a tarball, so that it installs wherever the application goes. */
function packFramework(root: string): string {
  const manifest = frameworkManifest();
  const staging = mkdtempSync(join(tmpdir(), 'phenomine-pack-'));
  try {
    copyFromFramework([...manifest.files, 'LICENSE', 'README.md'], staging);
    // The scripts belong to the checkout, and npm would run one of them.
    writeFileSync(join(staging, 'package.json'), JSON.stringify({ ...manifest, scripts: undefined }, null, 2));
    npm(
      'pack --loglevel=error',
      staging,
      ['ignore', 'ignore', 'inherit'],
      'Pass --framework with a tarball or a git URL.',
    );
    const tarball = `phenomine-${manifest.version}.tgz`;
    cpSync(join(staging, tarball), join(root, 'vendor', tarball));
    return `file:vendor/${tarball}`;
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/** Runs npm through a shell, since npm is a script on Windows. `command` must therefore never hold a user's text. */
function npm(command: string, cwd: string, stdio: 'inherit' | ('ignore' | 'inherit')[], remedy: string): void {
  if (spawnSync(`npm ${command}`, { cwd, stdio, shell: true }).status === 0) return;
  throw new PhenomineError('E_NPM_FAILED', `npm ${command.split(' ')[0]} failed.`, { remedy });
}
