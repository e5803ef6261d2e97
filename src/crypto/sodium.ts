import { createRequire } from 'node:module';
import type * as Sodium from 'sodium-native';

/** libsodium, loaded on first use. */
export function loadSodium(): typeof Sodium {
  return createRequire(import.meta.url)('sodium-native') as typeof Sodium;
}
