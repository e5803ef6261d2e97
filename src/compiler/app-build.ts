import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { init } from 'es-module-lexer';
import {
  BUILD_FOLDER,
  caseOnDisk,
  isInside,
  isModule,
  listFiles,
  listModules,
  listScriptFiles,
  ErrorCollector,
  PhenomineError,
  type AppPaths,
} from '../support/index.js';
import { BUILD_MARKER, writeManifest } from './build-manifest.js';
import { replaceBuild } from './build-replacement.js';
import { isCommonJs, requiredFiles } from './common-js-files.js';
import { compile, type Compiled } from './compile.js';
import { deferralCheck, type ImportGraph } from './deferral-check.js';
import { builtName, ImportLinker } from './import-linker.js';
import type { Scanner } from './scanner.js';

const DISCOVERED_FOLDERS = [
  'controllers',
  'listeners',
  'tasks',
  'commands',
  'routes',
  'migrations',
  'seeders',
] as const;

const folderIn = (root: string, name: string): string => caseOnDisk(root, join(root, name));

/**
 * Compiles the application's folders, and whatever they import, into `build/`. The previous build stays until the new
 * one is complete. Returns the number of files compiled.
 */
export async function buildApp(paths: AppPaths, projectConfigFile: string, scanner: Scanner): Promise<number> {
  const { root } = paths;
  const target = join(root, BUILD_FOLDER);
  if (existsSync(target) && readdirSync(target).length > 0 && !existsSync(join(target, BUILD_MARKER))) {
    throw new PhenomineError('E_BUILD_FOLDER', `${BUILD_FOLDER}/ holds files that no build wrote.`, {
      remedy: 'Move them elsewhere: each build replaces that folder.',
    });
  }
  await init();
  // The staging folder is beside the target, so that the relative paths in source maps stay correct.
  const staging = join(root, `.${BUILD_FOLDER}-${process.pid}`);
  try {
    const linker = new ImportLinker();
    const { imports, id } = compileAll(paths, projectConfigFile, staging, linker);
    for (const folder of [folderIn(root, 'resources'), paths.source('views'), paths.source('public')]) {
      if (existsSync(folder) && isInside(root, folder))
        cpSync(folder, join(staging, relative(root, folder)), { recursive: true });
    }
    writeManifest(staging, { id, conditions: linker.conditions }, scanner.manifest(deferralCheck(imports), builtName));
    replaceBuild(staging, target, id);
    return imports.size;
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

function compileAll(
  paths: AppPaths,
  projectConfigFile: string,
  staging: string,
  linker: ImportLinker,
): { imports: ImportGraph; id: string } {
  const { root } = paths;
  const codeFolders = DISCOVERED_FOLDERS.map((name) => paths.source(name));
  // Disabled modules are built too, since the server's environment may enable them.
  const moduleFiles = [...paths.modules, ...paths.disabledModules].flatMap((module) =>
    listFiles(module.root).filter((file) => !isInside(module.source('tests'), file)),
  );
  const scriptFolders = [paths, ...paths.modules, ...paths.disabledModules].flatMap((owner) => [
    owner.source('migrations'),
    owner.source('seeders'),
  ]);
  // The files that `require` loads, if they are CommonJS. This set grows too.
  const required = new Set(scriptFolders.flatMap((folder) => listScriptFiles(folder)));
  // A migration may read a file beside it, such as its SQL.
  const besideScripts = scriptFolders.flatMap((folder) => listFiles(folder));
  const files = new Set([
    projectConfigFile,
    ...(paths.hasSchemaFile ? [paths.schemaFile, ...listModules(paths.source('models'))] : []),
    ...[...listFiles(folderIn(root, 'app')), ...moduleFiles, ...besideScripts].filter(
      (file) => isModule(file) || !/\.m?[jt]s$/.test(file),
    ),
    ...[folderIn(root, 'config'), ...codeFolders].flatMap((folder) => listModules(folder)),
  ]);

  const errors = new ErrorCollector();
  const imports = new Map<string, string[]>();
  const hash = createHash('sha256');
  // The set grows as imports are found, and iteration sees what is added.
  for (const file of files) {
    errors.attempt(() => {
      if (!isInside(root, file)) {
        throw new PhenomineError('E_OUTSIDE_APPLICATION', 'A build cannot hold a file from outside the application.', {
          at: [{ origin: { file } }],
          remedy: 'Move it into the application, or make it a package.',
        });
      }
      const output = builtName(join(staging, relative(root, file)));
      mkdirSync(dirname(output), { recursive: true });
      // JSON can be imported, so it counts towards the build's id.
      if (file.endsWith('.json')) hash.update(`${relative(root, file)}\0${readFileSync(file, 'utf8')}\0`);
      if (required.has(file) && isCommonJs(file)) {
        const code = writeCommonJs(file, output);
        for (const each of requiredFiles(code, file).filter((found) => !required.has(found))) {
          required.add(each);
          // A file that has been built as an ES module is built again.
          files.delete(each);
          files.add(each);
        }
        imports.set(file, []);
        return void hash.update(`${relative(root, file)}\0${code}\0`);
      }
      if (!isModule(file)) return cpSync(file, output, { dereference: true });
      const { code, map } = compile(readFileSync(file, 'utf8'), file, output);
      imports.set(file, []);
      const linked = linker.link(code, file, (imported, isDynamic) => {
        files.add(imported);
        if (!isDynamic) imports.get(file)!.push(imported);
      });
      hash.update(`${relative(root, file)}\0${linked}\0`);
      writeCompiled(output, { code: linked, map });
    });
  }
  errors.throwIfAny();
  return { imports, id: hash.digest('hex') };
}

function writeCompiled(output: string, { code, map }: Compiled): void {
  writeFileSync(output, `${code}\n//# sourceMappingURL=${encodeURIComponent(basename(output))}.map\n`);
  writeFileSync(`${output}.map`, map);
}

/** Returns the code that it wrote. JavaScript is kept as it is, since it need not be valid in strict mode. */
function writeCommonJs(file: string, output: string): string {
  const source = readFileSync(file, 'utf8');
  if (!file.endsWith('ts')) {
    writeFileSync(output, source);
    return source;
  }
  const compiled = compile(source, file, output, 'commonjs');
  writeCompiled(output.replace(/\.cts$/, '.cjs'), compiled);
  return compiled.code;
}
