import { createRequire } from 'node:module';
import type * as Sodium from 'sodium-native';
import { messageOf, PhenomineError } from '../support/index.js';

/** libsodium, loaded on first use. */
export function loadSodium(): typeof Sodium {
  try {
    return createRequire(import.meta.url)('sodium-native') as typeof Sodium;
  } catch (cause) {
    // sodium-native says only "Cannot load addon", and keeps the loader's message in the cause.
    const [reason] = messageOf((cause as Error).cause ?? cause).split('\n');
    const glibc = /GLIBC_([\d.]+)' not found/.exec(reason!)?.[1];
    const problem = glibc
      ? `needs glibc ${glibc} or later, and this system's is older.`
      : `cannot be loaded: ${reason}`;
    throw new PhenomineError('E_SODIUM', `Password hashes and encryption use sodium-native, which ${problem}`, {
      remedy: glibc
        ? 'Use a newer system or container image, such as Debian 12, Ubuntu 22.04, RHEL 9, Amazon Linux 2023 or Alpine.'
        : 'Install the packages again on this system. It must be Linux, macOS or Windows, on x64 or arm64.',
      cause,
    });
  }
}
