// Joins the modules that tsc wrote into a few files. Node takes longer to find and link hundreds of small ones than to
// run them.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { build } from 'rolldown';
import { root } from './checkout.js';

const dist = join(root, 'dist');
const modules = join(dist, 'modules');

const PUBLIC = [
  'index',
  ...readdirSync(join(modules, 'entry-points')).map((file) => `entry-points/${file.replace(/\.js$/, '')}`),
];

/** The modules that keep their own path under dist/, because something outside the bundle asks for them by it. */
const ENTRIES = [
  ...PUBLIC,
  'console/main',
  // Started as a process or a thread, or loaded by jest.
  'console/cluster/worker',
  'console/dev-server/worker',
  'testing/jest-transformer',
  'testing/node-preload',
  // Used by this repository's scripts, tests and benchmarks.
  'console/runtime/cli',
  'console/index',
  'console/generators/key-writer',
  'console/terminal/terminal',
  'container/index',
  'database/dialects/index',
  'routing/index',
  'validation/index',
];

/** Keeps the declaration files that a public entry point leads to. */
function removeUnreachedDeclarations() {
  const reached = new Set(PUBLIC.map((name) => join(dist, `${name}.d.ts`)));
  for (const file of reached) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/(?:from |import[ (])['"](\.[^'"]*)\.js['"]/g))
      reached.add(join(dirname(file), `${path}.d.ts`));
  }
  for (const name of readdirSync(dist, { recursive: true }))
    if (/\.d\.c?ts$/.test(name) && !reached.has(join(dist, name))) rmSync(join(dist, name));
}

const common = {
  platform: 'node',
  tsconfig: false,
  // Packages stay outside, except rolldown's own helpers.
  external: (id) => !/^([.\0]|@oxc-project\/)/.test(id) && !isAbsolute(id),
};

const { output } = await build({
  ...common,
  input: Object.fromEntries(ENTRIES.map((name) => [name, join(modules, `${name}.js`)])),
  preserveEntrySignatures: 'allow-extension',
  output: {
    dir: dist,
    chunkFileNames: 'chunks/[name].js',
    keepNames: true,
    minifyInternalExports: false,
    comments: false,
  },
});

// Jest loads a resolver with `require`. Nothing is kept of the modules that it takes nothing from.
await build({
  ...common,
  input: join(modules, 'testing/jest-resolver.js'),
  treeshake: { moduleSideEffects: false },
  output: { file: join(dist, 'testing/jest-resolver.cjs'), format: 'cjs', comments: false },
});

rmSync(modules, { recursive: true });
removeUnreachedDeclarations();
const fingerprint = output.reduce((hash, { code }) => hash.update(code), createHash('sha256')).digest('hex');
writeFileSync(join(dist, 'fingerprint'), fingerprint);
writeFileSync(join(dist, '.npmignore'), '.compiled\n');
