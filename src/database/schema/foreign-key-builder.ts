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

/**
 * Sets the parent table of a foreign key, and what happens to a row when its parent changes.
 *
 * @example table.foreign('user_id').references('id').on('users').onDelete('cascade')
 */
export class ForeignKeyBuilder {
  readonly #key: ForeignCommand;

  /** @internal */
  constructor(columns: readonly string[], name: string | undefined, commands: Command[]) {
    this.#key = { kind: 'foreign', columns, name, references: ['id'] };
    commands.push(this.#key);
  }

  /** Sets the referenced columns of the parent table: `id` by default. */
  references(columns: string | readonly string[]): this {
    this.#key.references = checkColumnList(columns);
    return this;
  }

  /** Sets the parent table. */
  on(table: string): this {
    this.#key.parent = checkName(table, 'table');
    return this;
  }

  /** Sets the ON DELETE action. By default, a parent row that has children cannot be deleted. */
  onDelete(action: ReferentialAction): this {
    this.#key.onDelete = checkAction(action);
    return this;
  }

  /** Sets the ON UPDATE action. By default, the key of a parent row that has children cannot be changed. */
  onUpdate(action: ReferentialAction): this {
    this.#key.onUpdate = checkAction(action);
    return this;
  }
}
