export { defineFlags, Flag, requireFlag, type FlagUser, type NamedFlags } from '../flags/index.js';
