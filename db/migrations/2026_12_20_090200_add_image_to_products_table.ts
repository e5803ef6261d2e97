import { Migration, Schema } from 'phenomine/database';

export default class extends Migration {
  async up(): Promise<void> {
    await Schema.table('products', (table) => {
      table.string('image').nullable();
    });
  }

  async down(): Promise<void> {
    await Schema.table('products', (table) => {
      table.dropColumn('image');
    });
  }
}
