import { REFERENTIAL_ACTIONS, SchemaRefusal, type ReferentialAction } from '../dialects/index.js';
import type { Command, ForeignCommand } from './commands.js';
import { checkColumnList, checkName } from './names.js';

function checkAction(action: ReferentialAction): ReferentialAction {
  const known = REFERENTIAL_ACTIONS.find((each) => each === String(action).toLowerCase());
  if (known) return known;
  throw new SchemaRefusal(
    `${JSON.stringify(action)} is not something that a foreign key can do.`,
    `Use one of: ${REFERENTIAL_ACTIONS.join(', ')}.`,
  );
}

/** Where a foreign key leads, and what becomes of a row when its parent changes. */
export class ForeignKeyBuilder {
  readonly #key: ForeignCommand;

  /** @internal */
  constructor(columns: readonly string[], name: string | undefined, commands: Command[]) {
    commands.push((this.#key = { kind: 'foreign', columns, name, references: ['id'] }));
  }

  /** The parent's columns, if not `id`. */
  references(columns: string | readonly string[]): this {
    this.#key.references = checkColumnList(columns);
    return this;
  }

  /** The parent table. */
  on(table: string): this {
    this.#key.parent = checkName(table, 'table');
    return this;
  }

  /** Without it, a parent that has children cannot be deleted. */
  onDelete(action: ReferentialAction): this {
    this.#key.onDelete = checkAction(action);
    return this;
  }

  /** Without it, the key of a parent that has children cannot be changed. */
  onUpdate(action: ReferentialAction): this {
    this.#key.onUpdate = checkAction(action);
    return this;
  }
}
