// What migrations and seeders, together called scripts, share: each is a class that is loaded from a folder, run under
// a lock, and recorded in a history table.
export { HistoryIndex, isSelected, type Entry, type Selection } from './history-index.js';
export { HistoryTable, type HistoryTableRow, type RunPosition } from './history-table.js';
export { LOCK_TIMEOUT_SECONDS, withLocks, type LockWaitEvent } from './lock.js';
export { planRun, planUndo, type UndoOptions } from './runs.js';
export { checksumOf, listScripts, loadScripts, scriptFailure, type Script } from './script-files.js';
export { isSameScript, moduleOf, parseScriptName } from './script-names.js';
export { kindOf, mayStopHalfway, writes } from '../statement-kinds.js';
