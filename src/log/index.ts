export { defineLog, logConfig } from './log-config.js';
export { Log, loggerOf, Logs, type LogOutput } from './logs.js';
