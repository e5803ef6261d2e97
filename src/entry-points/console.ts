export { Command, defineSignature, UsageError, type Input, type Progress } from '../console/index.js';
