export { backUp, restore } from './backups.js';
