export { main } from './main.js';
export { runScripted, type ScriptedRun } from './scripted-run.js';
