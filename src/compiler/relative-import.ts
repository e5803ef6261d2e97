import { statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The file that a relative import means. `./a.ts`, `./a.js`, `./a` and `./folder` all find TypeScript. */
export function resolveRelative(specifier: string, parentUrl: string): string | undefined {
  if (!/^\.\.?(\/|$)/.test(specifier)) return undefined;
  const path = fileURLToPath(new URL(specifier, parentUrl));
  return [path.replace(/\.(m?)js$/, '.$1ts'), path, `${path}.ts`, `${path}.js`, join(path, 'index.ts')].find(isFile);
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function isTypeScript(path: string): boolean {
  return /\.m?ts$/.test(path);
}
