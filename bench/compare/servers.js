// How each server's application is put together, built and started.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/checkout.js';
import { options } from './options.js';
import { bench } from './setup.js';
import { generate, template } from './workspace.js';

export const LABELS = {
  phenomine: 'Phenomine',
  node: 'node:http',
  fastify: 'Fastify',
  nest: 'NestJS on Fastify',
  adonis: 'AdonisJS',
  knex: 'knex',
  drizzle: 'Drizzle',
  'drizzle-prepared': 'Drizzle, prepared',
  objection: 'Objection',
};

export const PRODUCTION = {
  NODE_ENV: 'production',
  APP_URL: 'http://127.0.0.1',
  APP_KEY: `base64:${Buffer.alloc(32, 'bench').toString('base64')}`,
  HOST: '127.0.0.1',
};

const CONTROLLERS_PER_MODULE = 10;
const STARTER_FILES = ['phenomine.config.ts', 'tsconfig.json', 'config/app.ts', 'config/database.ts'];
const NEST_PACKAGES = ['@nestjs', '@fastify', '@swc', 'class-validator', 'class-transformer', 'typescript'];

export const linked = (folder, names) =>
  Object.fromEntries(names.map((name) => [name, join(folder, 'node_modules', name)]));
const range = (from, to) => Array.from({ length: to - from }, (_, n) => from + n);

/** The application for `boot` is that for `json`, with other controllers. */
function sources(server, kind, controllers) {
  return { ...(kind === 'boot' && template(`${server}/json`)), ...template(`${server}/${kind}`, { controllers }) };
}

function nestModule(name, imports, metadata) {
  const lines = [['Module', '@nestjs/common'], ...imports].map(([what, from]) => `import { ${what} } from '${from}';`);
  return `${lines.join('\n')}\n\n@Module({ ${metadata} })\nexport class ${name} {}\n`;
}

/** Feature modules that share one service, under a root module. */
function nestModules(controllers) {
  const files = {};
  const names = (imports) => imports.map(([name]) => name).join(', ');
  const features = range(0, Math.ceil(controllers / CONTROLLERS_PER_MODULE)).map((feature) => {
    const first = feature * CONTROLLERS_PER_MODULE;
    const own = range(first, Math.min(controllers, first + CONTROLLERS_PER_MODULE)).map((n) => [
      `Things${n}Controller`,
      `./things${n}.controller.js`,
    ]);
    files[`src/feature${feature}.module.ts`] = nestModule(
      `Feature${feature}Module`,
      [['ThingModule', './thing.module.js'], ...own],
      `imports: [ThingModule], controllers: [${names(own)}]`,
    );
    return [`Feature${feature}Module`, `./feature${feature}.module.js`];
  });
  return { ...files, 'src/app.module.ts': nestModule('AppModule', features, `imports: [${names(features)}]`) };
}

const plainPeer = (name, packages) => (_kind, controllers) => ({
  files: { ...template('peers'), ...template(name, { controllers }) },
  packages,
  start: ['server.js'],
});

const RECIPES = {
  phenomine(kind, controllers) {
    const cli = join(root, 'bin/phenomine.js');
    return {
      files: {
        ...Object.fromEntries(STARTER_FILES.map((path) => [path, readFileSync(join(root, path), 'utf8')])),
        ...sources('phenomine', kind, controllers),
        ...(kind === 'page' && template('views', { into: 'resources/views' })),
      },
      packages: { phenomine: root, ...linked(root, ['pg', 'better-sqlite3']) },
      // So that a kept application is built again when the framework changes.
      compiledAt: statSync(join(root, 'dist/.compiled')).mtimeMs,
      build: [cli, 'build'],
      start: [cli, 'start'],
      watch: [cli, 'serve'],
    };
  },
  nest(kind, controllers) {
    const cli = join(bench, 'node_modules/@nestjs/cli/bin/nest.js');
    return {
      files: {
        ...template('nest/base'),
        ...sources('nest', kind, controllers),
        ...nestModules(controllers),
        ...(kind === 'page' && template('views', { into: 'views' })),
        'src/security-headers.ts': template('peers')['security-headers.js'],
        // CommonJS, in which a NestJS application starts sooner than in modules.
        'package.json': '{ "type": "commonjs" }',
      },
      packages: { ...linked(bench, NEST_PACKAGES), ...linked(root, ['knex', 'pg', 'nunjucks']) },
      build: [cli, 'build'],
      start: ['dist/main.js'],
      watch: [cli, 'start', '--watch'],
    };
  },
  node: plainPeer('node'),
  fastify: plainPeer('fastify', linked(bench, ['fastify'])),
  adonis: plainPeer('adonis', linked(bench, ['@adonisjs/core'])),
};

/** The servers of a case that `--only` leaves. */
export const chosen = (servers) => servers.filter((server) => options.only.includes(server));

/** Gives what `launch()` takes: the built application in production, or with `watch` its sources in development. */
export function application(server, kind, controllers, { watch = false } = {}) {
  const recipe = RECIPES[server](kind, controllers);
  const env = { ...PRODUCTION, ...(watch && { NODE_ENV: 'development' }), CONTROLLERS: controllers };
  const name = `${server}-${watch ? 'watch' : kind}-${controllers}`;
  const folder = generate(name, { ...recipe, env, ...(watch && { build: undefined }) });
  return { label: LABELS[server], folder, env, args: watch ? recipe.watch : recipe.start };
}
