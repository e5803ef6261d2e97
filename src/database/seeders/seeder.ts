/** The default export of a file in `db/seeders`. `db:seed` runs it once, in a transaction. */
export abstract class Seeder {
  /** The name of the connection that the seeder runs on and is recorded on, if not the default. */
  declare connection?: string;

  /** Adds the rows. */
  abstract run(): unknown;

  /** Removes the rows, for `db:seed:rollback`. Without it the seeder cannot be rolled back. */
  rollback?(): unknown;
}
