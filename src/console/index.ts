export { runScripted, type ScriptedRun } from './scripted-run.js';
export { Command } from './user-commands/command.js';
export { UsageError } from './terminal/failure-report.js';
export type { Progress } from './terminal/progress-bar.js';
export { defineSignature, type Input } from './user-commands/signature.js';
