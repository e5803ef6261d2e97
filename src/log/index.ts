export { defineLog, logSection } from './log-section.js';
export { Log, loggerOf, Logs, type LogOutput } from './logs.js';
