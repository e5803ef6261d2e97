import { Migration, Schema } from 'phenomine/database';

export default class extends Migration {
  async up(): Promise<void> {
    await Schema.create('products', (table) => {
      table.id();
      table.foreignId('user_id').index().constrained('users');
      table.string('name');
      table.text('description');
      table.decimal('price', [10, 2]);
      table.integer('stock').default(0);
      table.timestamps();
    });
  }

  async down(): Promise<void> {
    await Schema.drop('products');
  }
}
