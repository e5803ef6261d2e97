export { backUp, restore, type BackupEvent } from './backups.js';
