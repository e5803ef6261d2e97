import { Migration, Schema } from 'phenomine/database';

export default class extends Migration {
  async up(): Promise<void> {
    await Schema.create('follows', (table) => {
      table.foreignId('follower_id').primaryKey().constrained('users').onDelete('cascade');
      table.foreignId('followed_id').primaryKey().index().constrained('users').onDelete('cascade');
    });
  }

  async down(): Promise<void> {
    await Schema.drop('follows');
  }
}
