import { didYouMean, isPlainObject } from '../../support/index.js';
import type { ModelTable } from './model-table.js';

const isText = (value: unknown): boolean => typeof value === 'string';
const isFunction = (value: unknown): boolean => typeof value === 'function';

/** What each option must be, in words and as a test. */
const OPTIONS: Readonly<Record<string, readonly [string, (value: unknown) => boolean]>> = {
  connection: ["a connection's name", isText],
  softDeletes: ["true or a column's name", (value) => typeof value === 'boolean' || isText(value)],
  scope: ['a function', isFunction],
  hidden: ['a list of columns', (value) => Array.isArray(value) && value.every(isText)],
  relations: ['an object of relations by name', isPlainObject],
  routeKey: ["a column's name", isText],
  factory: ['a function', isFunction],
};

/** Throws if a model's options do not fit its table. An application that skips `tsc` must not lose a scope to a typo. */
export function checkModel(table: ModelTable): void {
  const { label, schema, hidden, timestamps } = table;
  const { table: name, ...options } = table.definition;
  for (const [option, value] of Object.entries(options)) {
    if (!Object.hasOwn(OPTIONS, option)) {
      const remedy = didYouMean(option, Object.keys(OPTIONS)) ?? `The options are: ${Object.keys(OPTIONS).join(', ')}.`;
      throw table.error(`${label} has the unknown option "${option}".`, remedy);
    }
    const [expected, isValid] = OPTIONS[option]!;
    // A scope that an import cycle has left undefined must not pass for no scope.
    if (!isValid(value) && (value !== undefined || option === 'scope'))
      throw table.error(`The option "${option}" of ${label} is not valid.`, `Give it ${expected}.`);
  }

  const columns = Object.keys(schema.columns);
  const named = { hidden, routeKey: [options.routeKey], softDeletes: [timestamps.onDelete] };
  for (const [option, names] of Object.entries(named)) {
    const unknown = names.find((column) => column !== undefined && !columns.includes(column));
    if (unknown === undefined) continue;
    const remedy = option === 'softDeletes' ? 'Add it in a migration, with table.softDeletes().' : undefined;
    throw table.error(
      `The option "${option}" of ${label} needs the column "${unknown}", which "${name}" does not have.`,
      remedy ?? didYouMean(unknown, columns) ?? 'If a migration has added it, run `phenomine db:types`.',
    );
  }

  const deletedAt = timestamps.onDelete === undefined ? undefined : schema.columns[timestamps.onDelete]!;
  // A flag is never null, so every row would count as deleted.
  if (deletedAt && (!deletedAt.nullable || ['boolean', 'integer'].includes(deletedAt.type))) {
    throw table.error(
      `The option "softDeletes" of ${label} needs a nullable timestamp, and "${timestamps.onDelete}" is not one.`,
      'Add one in a migration, with table.softDeletes(). To leave out rows by a flag, give the model a scope.',
    );
  }

  // Reading the relations also checks them.
  const members = [...columns, ...table.relations.keys()];
  const taken = members.find((each) => hasAccessor(table.model!.prototype as object, each));
  if (taken !== undefined)
    throw table.error(`${label} has a getter or a setter named like its "${taken}".`, 'Give it another name.');
}

function hasAccessor(prototype: object | null, name: string): boolean {
  if (!prototype) return false;
  const property = Object.getOwnPropertyDescriptor(prototype, name);
  return property ? !('value' in property) : hasAccessor(Reflect.getPrototypeOf(prototype), name);
}
