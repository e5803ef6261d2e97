import type { Connection } from '../connection/index.js';
import { REFERENTIAL_ACTIONS, SchemaRefusal, type ReferentialAction } from '../dialects/index.js';
import type { ForeignCommand, Recording } from './commands.js';
import { checkColumnList, tableName } from './names.js';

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
  readonly #connection: Connection;
  readonly #key: ForeignCommand;

  /** @internal */
  constructor(columns: readonly string[], name: string | undefined, { connection, commands }: Recording) {
    this.#connection = connection;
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
    this.#key.parent = tableName(this.#connection, table);
    return this;
  }

  /** Sets the ON DELETE action. By default, a parent row that has children cannot be deleted. */
  onDelete(action: ReferentialAction): this {
    this.#key.onDelete = checkAction(action);
    return this;
  }

  /** Deletes a row when its parent is deleted. */
  cascadeOnDelete(): this {
    return this.onDelete('cascade');
  }

  /** Sets the ON UPDATE action. By default, the key of a parent row that has children cannot be changed. */
  onUpdate(action: ReferentialAction): this {
    this.#key.onUpdate = checkAction(action);
    return this;
  }
}
