export { Flag } from './flag-facade.js';
export { defineFlags } from './flags-config.js';
export { flagsOf } from './flags.js';
export type { FlagUser, NamedFlags } from './flag-types.js';
export { requireFlag } from './middleware.js';
export { shareFlags } from './templates.js';
