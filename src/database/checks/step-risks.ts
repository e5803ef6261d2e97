// Follows the tables of a step through its renames and drops, and finds the risks in those.
import type { SchemaObject, Snapshot } from '../dialects/index.js';
import type { Risk } from './findings.js';
import { RISKS } from './risk-advice.js';
import type { Action } from './statement-actions.js';
import type { Step } from './step-recorder.js';
import { tableRisks, type TrackedTable } from './table-risks.js';

/** The tables that exist before any pending migration, with their columns. Only these have rows and running code. */
export type LiveTables = Map<string, Set<string>>;

/** On SQLite, knex changes a table by dropping it and giving its name to a copy that is called this. */
const KNEX_COPY = /^_knex_temp_alter\d+$/;

export function columnsByTable(objects: readonly SchemaObject[]): LiveTables {
  const tables: LiveTables = new Map();
  for (const { kind, table } of objects) if (kind === 'table') tables.set(table, new Set());
  for (const { kind, table, name } of objects) if (kind === 'column') tables.get(table)?.add(name);
  return tables;
}

/** Returns a step's risks, and updates `live` with what the step renamed or dropped. */
export async function stepRisks(step: Step, live: LiveTables): Promise<Risk[]> {
  const tables = new Map<string, TrackedTable>();
  for (const [name, columns] of columnsByTable(step.before.objects)) {
    const formerNames = new Map([...columns].map((column) => [column, column]));
    if (live.has(name))
      tables.set(name, { formerName: name, formerNames, live: live.get(name)!, isBlocked: false, risks: [] });
    live.delete(name);
  }

  const risks: Risk[] = [];
  const actions = step.statements.flatMap((statement) => statement.actions);
  const rebuilt = actions.flatMap((action) =>
    action.type === 'rename-table' && KNEX_COPY.test(action.table) ? action.to : [],
  );
  for (const statement of step.statements) {
    for (const action of statement.actions) {
      const name = findTable(action.table, tables, statement.after);
      if (name === undefined || (action.type === 'drop-table' && rebuilt.includes(action.table))) continue;
      const table = tables.get(name)!;
      table.isBlocked ||= statement.blockedWriters;
      const risk = follow(action, name, tables, statement.after);
      if (risk) (tables.has(name) ? table.risks : risks).push(risk);
    }
  }

  const checks = await step.connection.dialect.loadChecks();
  const remaining = columnsByTable(step.statements.at(-1)!.after.objects);
  const hasRenames = actions.some(({ type, table }) => type.startsWith('rename') && !KNEX_COPY.test(table));
  for (const [name, table] of tables) {
    if (remaining.has(name)) {
      live.set(name, table.live);
      risks.push(...tableRisks(name, table, { step, checks, hasRenames }));
    } else risks.push(RISKS.dropTable(name));
  }
  return risks;
}

function follow(
  action: Action,
  name: string,
  tables: Map<string, TrackedTable>,
  { locked }: Snapshot,
): Risk | undefined {
  const table = tables.get(name)!;
  switch (action.type) {
    case 'alter':
      return undefined;
    case 'delete-rows':
      return RISKS.deleteRows(name);
    case 'update-rows':
      return locked.includes(name) || !action.isPartial ? RISKS.updateRows(name, locked.includes(name)) : undefined;
    case 'drop-table':
      tables.delete(name);
      return RISKS.dropTable(name);
    case 'rename-table': {
      // Without a schema of its own, the new name is in the table's.
      const to = action.to.includes('.') ? action.to.replace(/^public\./, '') : name.replace(/[^.]*$/, () => action.to);
      tables.delete(name);
      tables.set(to, table);
      return RISKS.renameTable(name, to);
    }
    default: {
      const column = findName(action.column, table.formerNames.keys());
      if (column === undefined) return undefined;
      const formerName = table.formerNames.get(column)!;
      table.formerNames.delete(column);
      const isLive = table.live.delete(column);
      if (action.type === 'drop-column') return isLive ? RISKS.dropColumn(name, column) : undefined;
      table.formerNames.set(action.to, formerName);
      if (isLive) table.live.add(action.to);
      return isLive ? RISKS.renameColumn(name, column, action.to) : undefined;
    }
  }
}

function findTable(written: string, tables: Map<string, TrackedTable>, { prefixes }: Snapshot): string | undefined {
  const candidates = written.includes('.')
    ? [written.replace(/^(public|main)\./, '')]
    : prefixes.map((prefix) => prefix + written);
  return candidates.map((candidate) => findName(candidate, tables.keys())).find((name) => name !== undefined);
}

/** A name without quotes has lost its capitals. */
function findName(written: string, among: Iterable<string>): string | undefined {
  const names = [...among];
  return names.includes(written) ? written : names.find((name) => name.toLowerCase() === written.toLowerCase());
}
