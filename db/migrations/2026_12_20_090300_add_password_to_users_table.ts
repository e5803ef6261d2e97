import { Migration, Schema } from 'phenomine/database';

export default class extends Migration {
  async up(): Promise<void> {
    await Schema.table('users', (table) => {
      // A hash. Nobody can log in as a user who has none.
      table.string('password').nullable();
    });
  }

  async down(): Promise<void> {
    await Schema.table('users', (table) => {
      table.dropColumn('password');
    });
  }
}
