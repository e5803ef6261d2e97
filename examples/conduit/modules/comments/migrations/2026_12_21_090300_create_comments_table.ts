import { Migration, Schema } from 'phenomine/database';

export default class extends Migration {
  async up(): Promise<void> {
    await Schema.create('comments', (table) => {
      table.id();
      table.foreignId('article_id').index().constrained('articles').onDelete('cascade');
      table.foreignId('author_id').index().constrained('users').onDelete('cascade');
      table.text('body');
      table.timestamps();
    });
  }

  async down(): Promise<void> {
    await Schema.drop('comments');
  }
}
