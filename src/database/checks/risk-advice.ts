// What each risk is, and the safe steps. Where a step has no safe form, the last step is to acknowledge it.
import type { SchemaObject } from '../dialects/index.js';
import { describeObject } from './differences.js';
import { ACKNOWLEDGE, type Risk } from './findings.js';

const THEN_ACKNOWLEDGE = `Then ${ACKNOWLEDGE}`;
const QUIET_TIME = `If the table is small, or writers can wait until the migration ends, ${ACKNOWLEDGE}`;
const FILL_IN_BATCHES = 'in batches, in a migration of its own with `transaction = false`';

const replaceColumn = (column: string, added: string): string[] => [
  `Add ${added}, nullable, and deploy code that writes to both columns.`,
  `Copy the old values ${FILL_IN_BATCHES}.`,
  `Deploy code that no longer uses "${column}".`,
  `Drop "${column}" in a later migration, and ${ACKNOWLEDGE}`,
];

export const RISKS = {
  dropTable: (table: string): Risk => ({
    kind: 'drop-table',
    message: `Dropping the table "${table}" destroys its rows, and breaks running code that uses it.`,
    steps: [`Deploy code that no longer uses "${table}".`, 'Back up the rows that may be needed.', THEN_ACKNOWLEDGE],
  }),

  dropObject: (object: SchemaObject): Risk => ({
    kind: 'drop-object',
    message: `Dropping ${describeObject(object)} breaks running code that uses it.`,
    steps: ['Deploy code that no longer uses it.', THEN_ACKNOWLEDGE],
  }),

  dropValue: (type: SchemaObject): Risk => ({
    kind: 'change-type',
    message: `Taking a value from ${describeObject(type)}, or renaming one, breaks running code that uses it.`,
    steps: ['Add the new value instead, and deploy code that no longer uses the old one.', THEN_ACKNOWLEDGE],
  }),

  dropColumn: (table: string, column: string): Risk => ({
    kind: 'drop-column',
    message: `Dropping the column "${table}.${column}" destroys its values, and breaks running code that uses it.`,
    steps: [`Deploy code that no longer uses "${column}".`, 'Back up the values that may be needed.', THEN_ACKNOWLEDGE],
  }),

  deleteRows: (table: string): Risk => ({
    kind: 'delete-rows',
    message: `This deletes rows of "${table}".`,
    steps: ['Back up the rows that may be needed.', THEN_ACKNOWLEDGE],
  }),

  renameTable: (table: string, to: string): Risk => ({
    kind: 'rename-table',
    message: `Renaming the table "${table}" to "${to}" breaks running code that uses the old name.`,
    steps: [
      `Create "${to}" with Schema.create(), and deploy code that writes to both tables.`,
      `Copy the old rows ${FILL_IN_BATCHES}.`,
      `Deploy code that no longer uses "${table}".`,
      `Drop "${table}" in a later migration, and ${ACKNOWLEDGE}`,
    ],
  }),

  renameColumn: (table: string, column: string, to: string): Risk => ({
    kind: 'rename-column',
    message: `Renaming the column "${table}.${column}" to "${to}" breaks running code that uses the old name.`,
    steps: replaceColumn(column, `"${to}"`),
  }),

  changeType: ({ table, name, traits }: SchemaObject, from: string): Risk => ({
    kind: 'change-type',
    message: `Changing "${table}.${name}" from ${from} to ${traits['type']} can lose or refuse values, and can break running code.`,
    steps: replaceColumn(name, 'a column of the new type'),
  }),

  addRequiredColumn: ({ table, name }: SchemaObject): Risk => ({
    kind: 'required-column',
    message: `The new column "${table}.${name}" is NOT NULL and has no default, so existing rows have no value for it, and running code cannot insert.`,
    steps: ['Give it .default(value), or make it .nullable().'],
  }),

  dropDefault: ({ table, name }: SchemaObject): Risk => ({
    kind: 'required-column',
    message: `The NOT NULL column "${table}.${name}" loses its default, so running code that leaves it out cannot insert.`,
    steps: [
      'If the default should stay, repeat .default(value) before .change().',
      `Otherwise deploy code that always sets "${name}", and ${ACKNOWLEDGE}`,
    ],
  }),

  notNull: ({ table, name }: SchemaObject, safeSteps: readonly string[] = [THEN_ACKNOWLEDGE]): Risk => ({
    kind: 'not-null',
    message: `Making "${table}.${name}" NOT NULL goes through every row, fails if one has no value, and breaks running code that writes NULL.`,
    steps: [
      `Deploy code that always sets "${name}".`,
      `Fill the rows that have no value ${FILL_IN_BATCHES}.`,
      ...safeSteps,
    ],
  }),

  addIndex: (index: SchemaObject, safeSteps: readonly string[] = [QUIET_TIME]): Risk => ({
    kind: 'add-index',
    onlyBlocks: true,
    message: `Building ${describeObject(index)} blocks writers until it has read every row.`,
    steps: safeSteps,
  }),

  addConstraint: (constraint: SchemaObject, blocks: boolean, safeSteps?: readonly string[]): Risk => ({
    kind: 'add-constraint',
    message: `Adding ${describeObject(constraint)} ${blocks ? 'blocks writers while every row is verified, and ' : ''}fails if a row breaks it.`,
    steps: safeSteps ?? ['Correct the rows that break it, and deploy code that keeps to it.', QUIET_TIME],
  }),

  verifyRows: (constraint: SchemaObject, safeSteps: readonly string[] = [QUIET_TIME]): Risk => ({
    kind: 'add-constraint',
    onlyBlocks: true,
    message: `Adding ${describeObject(constraint)} blocks writers while every row is verified.`,
    steps: safeSteps,
  }),

  validateUnderLock: (constraint: SchemaObject): Risk => ({
    kind: 'add-constraint',
    message: `Validating ${describeObject(constraint)} blocks writers, because an earlier step of this migration has locked the table.`,
    steps: ['Move this step to a migration of its own.'],
  }),

  rewriteTable: (table: string): Risk => ({
    kind: 'rewrite-table',
    onlyBlocks: true,
    message: `This step rewrites the table "${table}", and blocks writers until every row is done.`,
    steps: [
      `To give a column a new type or computed values, add a plain nullable column instead, and fill it ${FILL_IN_BATCHES}.`,
      QUIET_TIME,
    ],
  }),

  updateRows: (table: string, isLocked: boolean): Risk => ({
    kind: 'update-rows',
    onlyBlocks: true,
    message: isLocked
      ? `This updates "${table}" while an earlier step of this migration has the table locked, so writers wait for both.`
      : `This can update every row of "${table}" at once, and blocks their writers until it commits.`,
    steps: [
      'Move the update to a migration of its own, with `transaction = false`.',
      `Update a few thousand rows at a time, as in DB.table('${table}').whereIn('id', ids).update(values).`,
    ],
  }),

  irreversible: (): Risk => ({
    kind: 'irreversible',
    message: 'This migration has no down(), so migrate:rollback cannot undo it, nor anything before it.',
    steps: [`Write down(). If the migration cannot be undone, ${ACKNOWLEDGE}`],
  }),

  unchecked: (sql: string): Risk => ({
    kind: 'unchecked',
    message: `This statement may reach beyond the scratch database, so it was neither run nor checked: ${sql}`,
    steps: [`If it names the connection's own database, leave that name out. Otherwise review it, and ${ACKNOWLEDGE}`],
  }),
};
