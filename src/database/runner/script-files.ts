import { createHash } from 'node:crypto';
import { basename, extname } from 'node:path';
import { importScript } from '../../compiler/index.js';
import type { Container } from '../../container/index.js';
import {
  AppPaths,
  classOrigin,
  closest,
  compareText,
  isClass,
  listScriptFiles,
  messageOf,
  ErrorCollector,
  originInStack,
  PhenomineError,
  readSource,
  type ModulePaths,
  type Origin,
} from '../../support/index.js';
import { connectionsOf, type Connection } from '../connection/index.js';
import { scriptName } from './script-names.js';

/** A loaded migration or seeder. */
export interface Script<T> {
  /** Its key in the history: the module, and the file's name without extension, so that it is the same in a build. */
  readonly name: string;
  readonly origin: Origin;
  readonly checksum: string;
  readonly connection: Connection;
  readonly instance: T;
}

export type ScriptFolder = 'migrations' | 'seeders';

interface ScriptKind {
  readonly folder: ScriptFolder;
  readonly baseClass: string;
  readonly codes: Record<'invalid' | 'duplicate', string>;
  readonly method: string;
  /** The properties that the class may set. */
  readonly options: readonly string[];
  /** Makes the script of a file that exports no class, if the file has another form that this kind accepts. */
  readonly adapt?: (exports: Readonly<Record<string, unknown>>, source: string) => object | undefined;
  /** What to tell someone whose file was written for knex. */
  readonly hint: string;
}

/** Lists the script files of the application or of modules, each sorted by name. It loads none of them. */
export function listScripts(
  owners: readonly (AppPaths | ModulePaths)[],
  folder: ScriptFolder,
): { file: string; name: string }[] {
  return owners.flatMap((owner) =>
    listScriptFiles(owner.code(folder))
      .map((file) => ({
        file,
        name: scriptName('name' in owner ? owner.name : undefined, basename(file, extname(file))),
      }))
      .sort((a, b) => compareText(a.name, b.name)),
  );
}

export function checksumOf(source: string): string {
  return createHash('sha256')
    .update(source.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n'))
    .digest('hex');
}

/**
 * Loads the application's classes, then each module's, in the order of their names. All errors are reported together,
 * before anything runs.
 */
export async function loadScripts<T>(container: Container, kind: ScriptKind): Promise<Script<T>[]> {
  const paths = container.make(AppPaths);
  const errors = new ErrorCollector();
  const scripts = new Map<string, Script<T>>();
  for (const { file, name } of listScripts([paths, ...paths.modules], kind.folder)) {
    const script = await errors.attemptAsync(() => load<T>(container, file, name, kind));
    if (!script) continue;
    const duplicate = scripts.get(script.name);
    if (duplicate) {
      errors.add(
        new PhenomineError(
          kind.codes.duplicate,
          `Two files are named ${script.name}, and the history can hold only one.`,
          {
            at: [{ origin: duplicate.origin }, { origin: script.origin }],
            remedy: 'Rename or remove the one that has not run.',
          },
        ),
      );
    }
    scripts.set(script.name, script);
  }
  errors.throwIfAny();
  return [...scripts.values()];
}

async function load<T>(
  container: Container,
  file: string,
  name: string,
  kind: ScriptKind,
): Promise<Script<T> | undefined> {
  const exports = await importScript(file);
  const exported = exports['default'];
  const source = readSource(file);
  const origin = (isClass(exported) && classOrigin(exported)) || { file };
  const invalid = (summary: string, remedy: string): PhenomineError =>
    new PhenomineError(kind.codes.invalid, summary, { at: [{ origin }], remedy });

  const instance = (isClass(exported) ? container.make(exported) : (kind.adapt?.(exports, source) ?? {})) as Record<
    string,
    unknown
  >;
  if (typeof instance[kind.method] !== 'function') {
    if (isHelper(file, exported ?? exports)) return undefined;
    throw invalid(
      `This file must export, as its default, a class with the method ${kind.method}().`,
      `Write: export default class extends ${kind.baseClass} { async ${kind.method}() {} }\n${kind.hint}`,
    );
  }
  // A misspelt `connection` would send the work to another database.
  for (const key of Object.keys(instance)) {
    const meant = closest(key, kind.options, 1);
    if (meant && meant !== key && key !== `${meant}s`) throw invalid(`"${key}" is not an option.`, `Write "${meant}".`);
  }

  const connection = connectionsOf(container).get(instance['connection'] as string | undefined, () => {
    const index = source.split('\n').findIndex((line) => /\bconnection\b[^=]*=/.test(line));
    return index === -1 ? origin : { file: origin.file, line: index + 1 };
  });
  return { name, origin, checksum: checksumOf(source), connection, instance: instance as T };
}

/** A `.cjs` file beside the scripts may be code that they share. Its name and its exports tell it from a faulty script. */
function isHelper(file: string, exported: unknown): boolean {
  const isScriptLike =
    /^\d/.test(basename(file)) || ['up', 'down', 'run', 'seed'].some((key) => key in Object(exported));
  return /\.c[jt]s$/.test(file) && !isScriptLike;
}

/** Returns an error that says which script failed and why, with the line that threw if the stack shows it. */
export function scriptFailure(code: string, script: Script<unknown>, cause: unknown, remedy: string): PhenomineError {
  const origin = originInStack((cause as Error | undefined)?.stack) ?? script.origin;
  const message = messageOf(cause);
  const hasLocation = cause instanceof PhenomineError && message.includes(`${basename(script.origin.file)}:`);
  return new PhenomineError(code, `${script.name} failed on "${script.connection.name}".\n${message}`, {
    at: hasLocation ? [] : [{ origin }],
    remedy,
    cause,
  });
}
