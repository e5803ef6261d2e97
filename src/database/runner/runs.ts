// Plans what a run applies and what a rollback undoes. A run is one `migrate` or `db:seed`, over any number of
// connections. Nothing here touches a database.
import { randomUUID } from 'node:crypto';
import { ErrorCollector, PhenomineError } from '../../support/index.js';
import { isSelected, type Entry, type Selection } from './history-index.js';
import type { HistoryTableRow, RunPosition } from './history-table.js';
import type { Script } from './script-files.js';
import { moduleOf } from './script-names.js';

/** How far back a rollback goes. The latest run, by default. */
export interface UndoOptions extends Selection {
  readonly all?: boolean | undefined;
  /** Undoes this many scripts, whichever runs they belong to. */
  readonly step?: number | undefined;
}

/** Assigns each pending script its position in a new run or, with `separately`, in a run of its own. */
export function planRun<T>(
  entries: readonly Entry<T, HistoryTableRow>[],
  separately: boolean = false,
): { file: Script<T>; runPosition: RunPosition }[] {
  const batches = new Map(entries.map(({ connection }) => [connection.name, 0]));
  // The clock orders only runs that did not read each other's history, such as two with different `--connection`.
  let run = Date.now();
  for (const { connection, row } of entries) {
    if (!row) continue;
    batches.set(connection.name, Math.max(batches.get(connection.name)!, row.batch));
    run = Math.max(run, row.run + 1);
  }
  const run_connections = JSON.stringify([...batches.keys()]);
  const runId = randomUUID();
  return entries
    .flatMap(({ file, row }) => (row ? [] : [file!]))
    .map((file, index) => {
      const batch = batches.get(file.connection.name)! + 1;
      if (separately) batches.set(file.connection.name, batch);
      // Separate runs share one `run` number, so their ids must sort in the order of their positions.
      const run_id = separately ? `${runId.slice(0, 24)}${String(index).padStart(12, '0')}` : runId;
      return { file, runPosition: { batch, run, run_id, run_connections, position: index + 1 } };
    });
}

/** Returns the scripts to undo, newest first. Throws up front if any cannot be undone, rather than stopping halfway. */
export function planUndo<T, Row extends HistoryTableRow>(
  entries: readonly Entry<T, Row>[],
  options: UndoOptions,
  kind: { readonly codes: Record<'missing' | 'irreversible', string>; readonly undo: keyof T & string },
): Entry<T, Row>[] {
  const { all, step } = options;
  const applied = entries.filter((entry) => entry.row && isSelected(entry, options)).reverse();
  const latest = applied[0]?.row!.run_id;
  const chosen = all || step ? applied.slice(0, step) : applied.filter(({ row }) => row!.run_id === latest);
  const errors = new ErrorCollector();
  for (const { name, connection, file, isDisabled } of chosen) {
    if (isDisabled) {
      errors.add(
        new PhenomineError('E_MODULE_DISABLED', `${name} cannot be undone while "${moduleOf({ name })}" is disabled.`, {
          remedy: 'Take it out of modules.disabled in phenomine.config.ts, then roll back again. Nothing was changed.',
        }),
      );
    } else if (!file) {
      errors.add(
        new PhenomineError(kind.codes.missing, `${name} ran on "${connection.name}", and has no file for it now.`, {
          remedy: 'Restore the file, then roll back again. Nothing was changed.',
        }),
      );
    } else if (typeof file.instance[kind.undo] !== 'function') {
      errors.add(
        new PhenomineError(kind.codes.irreversible, `${name} has no ${kind.undo}() method.`, {
          at: [{ origin: file.origin }],
          remedy: 'Write one, then roll back again. Nothing was changed.',
        }),
      );
    }
  }
  errors.throwIfAny();
  return chosen;
}
