export { runScripted, type ScriptedRun } from './scripted-run.js';
export { Command } from './command.js';
export { UsageError } from './failure-report.js';
export type { Progress } from './progress-bar.js';
export { defineSignature, type Input } from './signature.js';
