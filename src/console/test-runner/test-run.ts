import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { join, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Application, findRoot } from '../../application/index.js';
import { envFileForTests, Environment, matchWord } from '../../config/index.js';
import {
  formatOrigin,
  frameworkModule,
  isFolder,
  listFiles,
  PhenomineError,
  type AppPaths,
} from '../../support/index.js';
import { confinePatterns, type ArgvBuilder } from './jest-patterns.js';

interface Selection {
  readonly root: string;
  readonly folders: readonly string[];
  readonly files: readonly string[];
}

/** Node's options whose value may be the next argument, which must then not be taken for part of a file's path. */
const TAKES_VALUE =
  /^(-r|--(import|require|test-((name|skip)-pattern|reporter(-destination)?|concurrency|timeout|shard|coverage-\w+)))$/;

/** By the value of `TEST_RUNNER`, a function that returns the arguments for Node. */
const RUNNERS: Readonly<
  Record<string, (selection: Selection, args: readonly string[]) => string[] | Promise<string[]>>
> = {
  async jest(selection, given) {
    const { root, folders } = selection;
    const buildArgv: ArgvBuilder = (words) =>
      (requireFrom(root)('jest') as { buildArgv: ArgvBuilder }).buildArgv(words);
    const inspect = given.filter((arg) => /^--inspect(-brk)?(=|$)/.test(arg));
    const args = await confinePatterns(
      given.filter((arg) => !inspect.includes(arg)),
      selection,
      buildArgv,
    );
    const glob = (folder: string): string => slashed(relative(root, folder)).replace(/[()[\]{}*?!+@]/g, '\\$&');
    return [
      '--experimental-vm-modules',
      '--disable-warning=ExperimentalWarning',
      ...inspect,
      jestIn(root),
      // The user's arguments come first, since an option that takes a list would swallow a path after it.
      ...args,
      // Jest's workers are other processes than the one that the debugger is attached to.
      ...(inspect.length > 0 ? ['--runInBand'] : []),
      '--preset=phenomine',
      ...folders.map((folder) => `--testMatch=<rootDir>/${glob(folder) && `${glob(folder)}/`}**/*.test.ts`),
    ];
  },

  node({ root, files }, args) {
    const isOption = (arg: string, at: number): boolean => arg.startsWith('-') || TAKES_VALUE.test(args[at - 1] ?? '');
    const options = args.filter(isOption);
    const parts = args.filter((arg, at) => !isOption(arg, at));
    const matches = (file: string, part: string): boolean =>
      slashed(relative(root, file)).includes(slashed(part)) || (existsSync(part) && file.startsWith(resolve(part)));
    const chosen = files.filter((file) => parts.length === 0 || parts.some((part) => matches(file, part)));
    if (chosen.length === 0)
      throw noTests(`No test file has ${parts.join(' or ')} in its path.`, 'Check the spelling.');
    return [
      '--enable-source-maps',
      `--import=${pathToFileURL(frameworkModule('testing/node-preload.js')).href}`,
      '--test',
      ...options,
      ...chosen.map((file) => relative(root, file)),
    ];
  },
};

const slashed = (path: string): string => path.replaceAll(sep, '/');

const noTests = (summary: string, remedy: string): PhenomineError =>
  new PhenomineError('E_NO_TESTS', summary, { remedy });

/** Reads a variable from the real environment, `.env.testing` or `.env`, in that order. */
function setting(root: string, key: string): string {
  const values = [envFileForTests(root), '.env'].map((file) => new Environment(root, process.env, file).get(key, ''));
  return (values.find(Boolean) as string | undefined)?.trim() ?? '';
}

const requireFrom = (root: string): NodeJS.Require => createRequire(join(root, 'package.json'));

function jestIn(root: string): string {
  try {
    return requireFrom(root).resolve('jest/bin/jest');
  } catch {
    throw new PhenomineError('E_MISSING_PACKAGE', 'TEST_RUNNER=jest needs the package jest.', {
      remedy: 'Install it: npm install --save-dev jest @jest/globals. Or set TEST_RUNNER=node.',
    });
  }
}

/** Returns the folders of the application's own tests, without those of its modules. */
export function testFoldersOf(paths: AppPaths): string[] {
  const given = setting(paths.root, 'TEST_PATH')
    .split(',')
    .map((path) => path.trim())
    .filter(Boolean);
  return given.length === 0 ? [paths.source('tests')] : given.map((path) => resolve(paths.root, path));
}

function select(paths: AppPaths, module: string | undefined): Selection {
  const own = module === undefined ? testFoldersOf(paths) : [];
  // If a mistyped folder were skipped, the modules' tests alone would make the run a success.
  const mistyped = setting(paths.root, 'TEST_PATH') && own.find((folder) => !isFolder(folder));
  if (mistyped) {
    const summary = `TEST_PATH has ${formatOrigin({ file: mistyped })}, which is not a folder.`;
    throw noTests(summary, "Give folders from the application's root, with commas between.");
  }
  const modules = module === undefined ? paths.modules : [paths.module(module)];
  const folders = [...own, ...modules.map((each) => each.source('tests'))];
  const files = new Set(folders.flatMap((folder) => listFiles(folder)).filter((file) => file.endsWith('.test.ts')));
  if (files.size > 0) return { root: paths.root, folders, files: [...files] };
  throw noTests(
    `There is no *.test.ts in ${folders.map((file) => formatOrigin({ file })).join(' or ')}.`,
    `Make one: phenomine make:test <name>${module === undefined ? '' : ` -m ${modules[0]!.name}`}`,
  );
}

/** Runs the tests in a child process, and returns its exit status. The application is not booted here. */
export async function runTests(args: readonly string[], module: string | undefined): Promise<number> {
  const root = findRoot(process.cwd());
  const name = matchWord(setting(root, 'TEST_RUNNER') || 'jest', Object.keys(RUNNERS));
  if (!Object.hasOwn(RUNNERS, name)) {
    throw new PhenomineError('E_ENV_VALUE', `TEST_RUNNER cannot be ${JSON.stringify(name)}.`, {
      remedy: `Use one of: ${Object.keys(RUNNERS).join(', ')}.`,
    });
  }
  const paths = await Application.pathsOf({ root, envFile: envFileForTests(root), env: { APP_ENV: 'testing' } });
  // With NODE_TEST_CONTEXT set, Node would take the child for a test file's own process, and run nothing.
  const env = { ...process.env, NODE_ENV: 'test', NODE_TEST_CONTEXT: undefined };
  const child = spawn(process.execPath, await RUNNERS[name]!(select(paths, module), args), {
    cwd: root,
    env,
    stdio: 'inherit',
  });
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
  const [status, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
  return status ?? 128 + constants.signals[signal];
}
