// Compares a table that has rows before and after a step.
import {
  hasAllStrings,
  isWidening,
  type CheckDialect,
  type SchemaObject,
  type TableChange,
} from '../dialects/index.js';
import type { Risk } from './findings.js';
import { RISKS } from './risk-advice.js';
import type { Step } from './step-recorder.js';

export interface TrackedTable {
  /** Its name before the step. */
  readonly formerName: string;
  /** For each column that has stayed, its name before the step. */
  readonly formerNames: Map<string, string>;
  /** The columns that exist before any pending migration. */
  readonly live: Set<string>;
  /** Whether the engine said that one of the step's statements on it blocks writers. */
  isBlocked: boolean;
  /** The risks that the statements themselves showed. */
  readonly risks: Risk[];
}

interface Context {
  readonly step: Step;
  readonly checks: CheckDialect;
  readonly hasRenames: boolean;
}

interface Change extends TableChange, Context {
  readonly table: TrackedTable;
}

/** Matches `check (state in ('a', 'b'))` as each engine spells it. */
const LISTED_COLUMN =
  /^check \(+([^\s:]+)(?:::text)? (?:in \(|= any \(array\[|= )(?:'(?:[^']|'')*'(?:::[a-z ]+)?,? ?)+[\])]+$/i;

const definitionOf = ({ name, traits }: SchemaObject): string => traits['definition'] ?? name;

export function tableRisks(name: string, table: TrackedTable, context: Context): Risk[] {
  const { before: start, statements } = context.step;
  const before = start.objects.filter((object) => object.table === table.formerName);
  const { storage } = before.find(({ kind }) => kind === 'table')!;
  // Every statement is looked at, because a second rebuild can bring the table back to the storage that it had.
  const hasMoved = statements.some(({ after }) =>
    after.objects.some((object) => object.kind === 'table' && object.table === name && object.storage !== storage),
  );
  const change: Change = {
    ...context,
    table,
    before,
    after: statements.at(-1)!.after.objects.filter((object) => object.table === name),
    statements: statements.map(({ sql }) => sql),
    isRewritten: hasMoved || table.isBlocked,
  };

  const risks = [...table.risks];
  for (const column of table.live) {
    if (change.after.some((object) => object.kind === 'column' && object.name === column)) continue;
    table.live.delete(column);
    if (table.formerNames.has(column)) risks.push(RISKS.dropColumn(name, column));
  }
  for (const object of change.after) {
    if (object.kind === 'column') risks.push(...columnRisks(object, change));
    else if (/^(index|primary key|foreign key|check)$/.test(object.kind)) risks.push(...keyRisks(object, change));
  }
  // Any other risk is the likely reason for a rewrite, and has more exact advice.
  return change.isRewritten && risks.length === 0 ? [RISKS.rewriteTable(name)] : risks;
}

function isRequired({ traits }: SchemaObject): boolean {
  const isFilledIn = ['default', 'generated', 'identity'].some((trait) => trait in traits);
  return traits['nullable'] === 'no' && !isFilledIn && !traits['extra']?.includes('auto_increment');
}

function* columnRisks(column: SchemaObject, change: Change): Generator<Risk> {
  const { table, checks, step } = change;
  const former = change.before.find(
    ({ kind, name }) => kind === 'column' && name === table.formerNames.get(column.name),
  );
  if (!former) {
    if (isRequired(column)) yield RISKS.addRequiredColumn(column);
    return;
  }
  const from = former.traits['type'] ?? '';
  if (
    table.live.has(column.name) &&
    !isWidening(from, column.traits['type'] ?? '', step.connection.target.settings['driver'])
  )
    yield RISKS.changeType(column, from);
  if (former.traits['nullable'] === 'no') {
    if (isRequired(column) && !isRequired(former)) yield RISKS.dropDefault(column);
  } else if (column.traits['nullable'] === 'no' && !checks.provesNotNull?.(column, change.before))
    yield RISKS.notNull(column, checks.safeSteps(column, change));
}

function* keyRisks(object: SchemaObject, change: Change): Generator<Risk> {
  const { checks, step } = change;
  const isIndex = object.kind === 'index' || object.kind === 'primary key';
  const former = formerOf(object, isIndex, change);
  if (former) {
    const isValidated = former.traits['valid'] === 'false' && object.traits['valid'] !== 'false';
    if (isValidated && step.statements.at(-1)!.after.locked.includes(object.table))
      yield RISKS.validateUnderLock(object);
    return;
  }
  const blocks = checks.blocksWriters(object, change);
  if (isIndex) {
    if (blocks) yield RISKS.addIndex(object, checks.safeSteps(object, change));
    return;
  }
  const safeSteps = checks.safeSteps(object, change);
  const isVerified = blocks || (object.kind === 'check' && object.traits['valid'] !== 'false');
  if (isVerified && canRefuseRows(object, change)) yield RISKS.addConstraint(object, blocks, safeSteps);
  else if (blocks) yield RISKS.verifyRows(object, safeSteps);
}

/** Whether the rows that exist may break a new check or foreign key. */
function canRefuseRows(constraint: SchemaObject, { before, after, table }: Change): boolean {
  const definition = definitionOf(constraint);
  if (before.some((old) => old.kind === 'check' && listsMore(definition, definitionOf(old)))) return false;
  const words = definition
    .toLowerCase()
    .split(' references ')[0]!
    .split(/[\s(),:`"]+/);
  // A default gives every row a value, which may have no parent.
  const hasValues = ({ name, traits }: SchemaObject): boolean =>
    table.formerNames.has(name) || (constraint.kind === 'foreign key' && 'default' in traits);
  return after.some((each) => each.kind === 'column' && words.includes(each.name.toLowerCase()) && hasValues(each));
}

/** Whether both checks list the values of one column, as an enum's does, and the first has all those of the second. */
function listsMore(definition: string, former: string): boolean {
  const [column, formerColumn] = [definition, former].map((text) => LISTED_COLUMN.exec(text)?.[1]);
  return column !== undefined && column === formerColumn && hasAllStrings(definition, former);
}

/** Returns what a key, an index or a check was before the step, unless the step added it. */
function formerOf(object: SchemaObject, isIndex: boolean, change: Change): SchemaObject | undefined {
  const { before, after, isRewritten, hasRenames } = change;
  // A rewrite builds every index again, which is part of that risk.
  if (object.storage !== undefined && !isRewritten) {
    const sameFamily = before.filter(({ kind }) => kind === object.kind || (isIndex && kind === 'index'));
    return sameFamily.find(({ storage }) => storage === object.storage);
  }
  const candidates = before.filter(({ kind }) => kind === object.kind);
  const same = candidates.find((candidate) => definitionOf(candidate) === definitionOf(object));
  // A rename changes the text of every definition that has the name in it.
  const hasGrown = after.filter(({ kind }) => kind === object.kind).length > candidates.length;
  return same ?? (hasRenames && !hasGrown ? candidates[0] : undefined);
}
