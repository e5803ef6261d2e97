export { withCallerStack, formatValue, usageError } from './usage-errors.js';
export { expectationsOf, numberedList, assertionError, type Expectations } from './expectations.js';
export { fakeModes, type FakeModes } from './modes.js';
export { PerTest } from './per-test.js';
export { Recorder, type Recording } from './recorder.js';
