import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { init, parse } from 'es-module-lexer';
import {
  BUILD_FOLDER,
  isModule,
  listFiles,
  listModules,
  Mistakes,
  PhenomineError,
  type AppPaths,
} from '../support/index.js';
import { canWaitTest, type ImportGraph } from './boot-order.js';
import { BUILD_MARKER, writeManifest } from './build-manifest.js';
import { compile } from './compile.js';
import { resolveRelative } from './relative-import.js';
import type { Scanner } from './scanner.js';

const FOUND_AT_BOOT = ['controllers', 'listeners', 'tasks', 'commands', 'routes', 'migrations', 'seeders'] as const;

const builtName = (path: string): string => (isModule(path) ? path.replace(/\.(m?)ts$/, '.$1js') : path);

/**
 * Compiles the application's folders, and whatever they import, into `build/`. The previous build stays until the
 * new one is whole. Gives the number of files compiled.
 */
export async function buildApp(paths: AppPaths, wiringFile: string, scanner: Scanner): Promise<number> {
  const { root } = paths;
  const target = join(root, BUILD_FOLDER);
  if (existsSync(target) && readdirSync(target).length > 0 && !existsSync(join(target, BUILD_MARKER))) {
    throw new PhenomineError('E_BUILD_FOLDER', `${BUILD_FOLDER}/ holds files that no build wrote.`, {
      remedy: 'Move them elsewhere: each build replaces that folder.',
    });
  }
  await init();
  // Beside the target, so that the relative paths in source maps stay true.
  const staging = join(root, `.${BUILD_FOLDER}-${process.pid}`);
  try {
    const { imports, id } = compileAll(paths, wiringFile, staging);
    for (const folder of [join(root, 'resources'), paths.source('views'), paths.source('public')]) {
      if (existsSync(folder) && isInside(root, folder))
        cpSync(folder, join(staging, relative(root, folder)), { recursive: true });
    }
    writeManifest(staging, id, scanner.manifest(canWaitTest(imports), builtName));
    rmSync(target, { recursive: true, force: true });
    renameSync(staging, target);
    return imports.size;
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

function compileAll(paths: AppPaths, wiringFile: string, staging: string): { imports: ImportGraph; id: string } {
  const { root } = paths;
  const codeFolders = FOUND_AT_BOOT.map((name) => paths.source(name));
  // Disabled ones too: which are on may depend on the server's environment.
  const ofModules = [...paths.modules, ...paths.disabledModules].flatMap((module) =>
    listFiles(module.root).filter((file) => !isInside(module.source('tests'), file)),
  );
  const files = new Set([
    wiringFile,
    ...[...listFiles(join(root, 'app')), ...ofModules].filter((file) => isModule(file) || !/\.m?[jt]s$/.test(file)),
    ...[join(root, 'config'), ...codeFolders].flatMap((folder) => listModules(folder)),
  ]);

  const mistakes = new Mistakes();
  const imports = new Map<string, string[]>();
  const hash = createHash('sha256');
  // The set grows as imports are found, and iteration sees what is added.
  for (const file of files) {
    mistakes.attempt(() => {
      if (!isInside(root, file)) {
        throw new PhenomineError('E_OUTSIDE_APPLICATION', 'A build cannot hold a file from outside the application.', {
          at: [{ origin: { file } }],
          remedy: 'Move it into the application, or make it a package.',
        });
      }
      const output = builtName(join(staging, relative(root, file)));
      mkdirSync(dirname(output), { recursive: true });
      if (!isModule(file)) return cpSync(file, output, { dereference: true });
      const { code, map } = compile(readFileSync(file, 'utf8'), file, output);
      imports.set(file, []);
      const linked = linkImports(code, file, (imported, isDynamic) => {
        files.add(imported);
        if (!isDynamic) imports.get(file)!.push(imported);
      });
      hash.update(`${relative(root, file)}\0${linked}\0`);
      writeFileSync(output, `${linked}\n//# sourceMappingURL=${encodeURIComponent(basename(output))}.map\n`);
      writeFileSync(`${output}.map`, map);
    });
  }
  mistakes.throwIfAny();
  return { imports, id: hash.digest('hex') };
}

/** Points each relative import at the built file, so that plain Node can load the build. */
function linkImports(code: string, file: string, found: (file: string, isDynamic: boolean) => void): string {
  const [imports] = parse(code);
  return imports.reduceRight((text, { type, specifier, start, end }) => {
    const imported = specifier ? resolveRelative(specifier, pathToFileURL(file).href) : undefined;
    if (imported === undefined) return text;
    found(imported, type === 'dynamic');
    const way = builtName(relative(dirname(file), imported))
      .split(sep)
      .map(encodeURIComponent)
      .join('/');
    // The range of a static import leaves out its quotes.
    const margin = type === 'dynamic' ? 0 : 1;
    return (
      text.slice(0, start - margin) +
      JSON.stringify(way.startsWith('../') ? way : `./${way}`) +
      text.slice(end + margin)
    );
  }, code);
}
