import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { digest } from '../support/index.js';

/** Changes whenever the same source might compile differently: with a release of swc or of the framework, or an edit here. */
export function compilerVersion(): string {
  const require = createRequire(import.meta.url);
  const releases = ['@swc/core/package.json', '../../package.json'].map(
    (manifest) => (require(manifest) as { version: string }).version,
  );
  // A checkout, or a copy installed from git, changes without a new version number.
  const ownCode = readdirSync(new URL('.', import.meta.url))
    .filter((name) => name.endsWith('.js'))
    .map((name) => readFileSync(new URL(name, import.meta.url), 'utf8'));
  return digest([...releases, ...ownCode].join('\0'));
}
