// Recognises CommonJS files and finds what they require, in the same way for the loader and for `build`.
import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { compileFunction } from 'node:vm';

const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"/g;
const COMMON_JS_NAME =
  /(?<![\w$.])(exports\s*[.[,]|module\.exports\b|require\s*\(|__dirname\b|__filename\b|export\s*=)/;
const ES_MODULE_SYNTAX = /\bimport\.meta\b|\bexport\s+default\b|\bcreateRequire\b/;
const REQUIRE_CALL = /\brequire\s*\(\s*(['"`])(\.[^'"`\n]*)\1\s*\)/g;
const ENDINGS = ['', '.js', '.cjs', '.json', '.ts', '/index.js', '/index.ts'];

/**
 * Whether a file is written as CommonJS, whatever its package's type. TypeScript counts if it uses a name that only
 * CommonJS has, such as `__dirname`, since ts-node allows those beside `import` and `export`.
 */
export function isCommonJs(file: string): boolean {
  if (!/\.[jt]s$/.test(file)) return /\.c[jt]s$/.test(file);
  const source = readFileSync(file, 'utf8');
  if (file.endsWith('.js')) return /\b(exports|require)\b/.test(source) && parsesAsScript(source);
  const code = source.replace(COMMENT_OR_STRING, ' ');
  return COMMON_JS_NAME.test(code) && !ES_MODULE_SYNTAX.test(code);
}

function parsesAsScript(source: string): boolean {
  try {
    compileFunction(source);
    return true;
  } catch {
    return false;
  }
}

/** Returns the file that a relative `require` in `parent` leads to. Packages are left to Node. */
export function requiredFile(specifier: string, parent: string): string | undefined {
  if (!/^\.\.?(\/|$)/.test(specifier)) return undefined;
  const path = resolve(dirname(parent), specifier);
  // A build has JavaScript where the sources have TypeScript, and TypeScript may name a file by what it compiles to.
  const twin = path.replace(/(?<=\.[cm]?)[jt]s$/, (ending) => (ending === 'js' ? 'ts' : 'js'));
  return [...ENDINGS.map((ending) => resolve(path + ending)), twin].find((each) =>
    statSync(each, { throwIfNoEntry: false })?.isFile(),
  );
}

/** Lists the files that `code` requires by a literal, relative path. */
export function requiredFiles(code: string, file: string): string[] {
  return [...code.matchAll(REQUIRE_CALL)].flatMap((call) => requiredFile(call[2]!, file) ?? []);
}
