import { createHash } from 'node:crypto';
import type { FlagDriver } from './flag-types.js';
import type { FlagSettings } from './flags-config.js';

/** Evaluates flags by the rules in `config/flags.ts`. */
export function configDriver(flags: FlagSettings['flags']): FlagDriver {
  return {
    async enabled(name, _fallback, user) {
      const rule = flags[name]!;
      if (typeof rule === 'boolean') return rule;
      const { users = [], when, percentage = 0 } = rule;
      if (!user) return percentage === 100;
      const id = String(user.id);
      if (users.some((each) => String(each) === id) || bucketOf(name, id) < percentage) return true;
      return Boolean(await when?.(user));
    },
  };
}

/** Returns a user's stable bucket in a rollout, from 0 up to 100. Changing the hash would reshuffle every rollout. */
function bucketOf(name: string, id: string): number {
  return (createHash('sha256').update(`${name}\0${id}`).digest().readUInt32BE() / 2 ** 32) * 100;
}
