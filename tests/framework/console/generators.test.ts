// The generators and their flags come from the command's own help, so a new one is covered without a word here.
import { cpSync, readFileSync } from 'node:fs';
import { extname, join, relative } from 'node:path';
import { bootApp, checkout, cli, launch, linkPackages, tempFolder, tsc, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';

/** What a name alone does not reach: a template that is chosen by the name, or by an option's value. */
const EXTRA_LINES = [
  'make:migration create_%_notes_table',
  'make:migration add_body_to_%_notes_table',
  'make:event shop/%-paid',
  'make:listener %-by-class --event shop/%-paid',
  'make:listener %-by-class --subscriber --event shop/%-paid',
  'make:listener %-by-pattern --event user.*',
  'make:listener %-failures --event DispatchFailed',
];

async function succeed(root, line, env = {}) {
  const run = await command(root, line, env);
  expect([line, run.status && run.stderr]).toEqual([line, 0]);
  return run.stdout;
}

/** One line for each generator, and one for each of its flags. `%` stands for a word that keeps names apart. */
async function everyLine(root) {
  const lines = [];
  for (const [name, kind] of (await succeed(root, 'list')).matchAll(/(?<=^ {2})make:(\S+)/gm)) {
    const flags = (await succeed(root, `${name} --help`)).match(/(?<=^ {2}(-\w, )?)--(?!force|help)[\w-]+(?= {2})/gm);
    for (const flag of ['', ...(flags ?? [])]) lines.push(`${name} %-${kind}${flag.slice(1)}-sample ${flag}`.trim());
  }
  return [...lines, ...EXTRA_LINES];
}

/** Does what a generator's output tells the user to do. */
function followAdvice(root, output, owner) {
  const [, name, list, wiring, line] = /add (\w+) to (\w+) in (\S+):\n +(import .*)/.exec(output) ?? [];
  if (name) {
    const text = readFileSync(join(root, wiring), 'utf8');
    writeFiles(root, { [wiring]: `${line}\n${text.replace(`${list}: [`, `$&${name}, `)}` });
  }
  const [, file, route, controller] = /Created (\S+)\.ts\nAdd to a route file: (.*, (\w+)\);)/.exec(output) ?? [];
  if (!file) return;
  const source = `import { Route } from 'phenomine';\nimport { ${controller} } from '../${relative(owner, file)}.js';\n\n${route}\n`;
  writeFiles(join(root, owner), { [`routes/${controller}.ts`]: source });
}

/** A new application with all that the generators write, in itself and in a module. */
async function generatedApp(env = {}, only?) {
  const root = tempFolder();
  await succeed(root, ['new', root, '--bare', '--no-install', '--framework', 'any']);
  linkPackages(root, ['@types/node', '@jest/globals', 'better-sqlite3', 'liquidjs', 'typescript']);
  const lines = only ?? (await everyLine(root));
  const withViews = new Set();
  let output = await succeed(root, 'make:module Blog', env);
  for (const [word, option, owner] of [
    ['own', '', '.'],
    ['blog', ' -m blog', 'modules/blog'],
  ]) {
    for (const line of lines.filter((each) => !option || !each.startsWith('make:module'))) {
      const said = await succeed(root, line.replaceAll('%', word) + option, env);
      expect(said).toMatch(option ? /^Created modules\/blog\// : /^Created (?!modules\/blog\/)/);
      followAdvice(root, said, owner);
      output += said;
      if (said.includes('.njk')) withViews.add(line);
    }
  }
  return { root, output, withViews, files: output.match(/(?<=^Created ).*/gm) };
}

async function expectViewsToRender(root, files, extension, env = {}) {
  const app = await bootApp(root, { env });
  const templates = files.filter((file) => !file.endsWith('.ts'));
  expect([...new Set(templates.map(extname))]).toEqual([extension]);
  for (const file of templates) {
    const name = file.replace(/^resources\/views\//, '').replace(/^modules\/(.+?)\/views\//, '$1::');
    expect(app.run(() => app.views.render(name, { greeting: 'Hello' }))).toMatch(/^<!doctype html>[^{}]*<h1[^{}]*$/);
  }
}

describe('all that the generators write', () => {
  let root, output, withViews, files, build;
  beforeAll(async () => {
    ({ root, output, withViews, files } = await generatedApp());
    // This boots, with every controller, command and template checked, and writes the routes' types.
    build = await cli(root, ['build']);
  });

  test('boots and builds', () => {
    expect(build).toMatchObject({ status: 0, stderr: '' });
  });

  test('passes tsc', async () => {
    const { status, stdout } = await tsc(root, '--listFiles');
    expect([status, stdout.match(/.*error TS.*/g)]).toEqual([0, null]);
    expect(files.filter((file) => file.endsWith('.ts') && !stdout.includes(file))).toEqual([]);
  });

  test("passes the linter, with this repository's rules", async () => {
    cpSync(join(checkout, '.oxlintrc.json'), join(root, '.oxlintrc.json'));
    const sources = files.filter((file) => file.endsWith('.ts'));
    const args = [join(checkout, 'node_modules/oxlint/bin/oxlint'), '--type-aware', '--format=json', ...sources];
    const env = { PATH: `${join(checkout, 'node_modules/.bin')}:${process.env.PATH}` };
    const { stdout } = await launch(process.execPath, args, { cwd: root, env }).done;
    const { diagnostics, number_of_files } = JSON.parse(stdout);
    expect(diagnostics.map(({ filename, message }) => `${filename}: ${message}`)).toEqual([]);
    expect(number_of_files).toBe(sources.length);
  });

  test('runs', async () => {
    await expectViewsToRender(root, files, '.njk');
    for (const line of ['migrate', 'db:seed', ...output.match(/(?<=^Run it: phenomine ).*/gm), 'migrate:rollback'])
      await succeed(root, line);
    // In a new process: this one has read the wiring files before they were edited.
    const routes = JSON.parse((await cli(root, ['route:list', '--json'])).stdout);
    expect(routes.at(0).middleware).toEqual(['BlogMiddlewareSampleMiddleware']);
    expect(routes.map(({ methods, path }) => `${methods} ${path}`)).toEqual(
      expect.arrayContaining([
        'GET /own-controller-sample',
        'DELETE /own-controller-api-samples/{id}',
        'GET /blog/blog-controller-resource-samples/{id}/edit',
        'GET /blog/blog-controller-invokable-sample',
      ]),
    );
  });

  test('has its views in Liquid where that is the engine', async () => {
    const env = { TEMPLATE_DRIVER: 'liquid' };
    const liquid = await generatedApp(env, [...withViews]);
    await expectViewsToRender(liquid.root, liquid.files, '.liquid', env);
  });
});
