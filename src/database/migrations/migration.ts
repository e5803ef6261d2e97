/** The default export of a file in `db/migrations`. */
export abstract class Migration {
  /** The name of the connection that the migration runs on and is recorded on, if not the default. */
  declare connection?: string;
  /** Set it to `false` to run without a transaction, for statements that cannot be in one. */
  declare transaction?: boolean;
  /** Why this migration's risks are accepted. `migrate:check` then lets them pass. */
  declare acknowledged?: string;

  /** Makes the change. */
  abstract up(): unknown;

  /** Undoes the change. Without it the migration cannot be rolled back. */
  down?(): unknown;
}
