import { Config } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { augmentation } from './augmentation.js';

/** Returns a declaration file that makes a wrong flag name a compile error, or `undefined` if there are no flags. */
export function flagTypes(container: Container): string | undefined {
  const names = Object.keys(container.make(Config).get('flags.flags', {}) as object).sort();
  if (names.length === 0) return undefined;
  return augmentation(
    'phenomine/flags',
    'NamedFlags',
    names.map((name) => [name, 'boolean']),
  );
}
