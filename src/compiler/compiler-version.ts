import { createRequire } from 'node:module';
import { digest, frameworkFingerprint } from '../support/index.js';

/** Returns a hash that changes whenever the same source might compile differently. */
export function compilerVersion(): string {
  const swc = createRequire(import.meta.url)('@swc/core/package.json') as { version: string };
  return digest(swc.version + frameworkFingerprint());
}
