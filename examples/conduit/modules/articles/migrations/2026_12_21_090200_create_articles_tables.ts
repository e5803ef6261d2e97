import { Migration, Schema } from 'phenomine/database';

export default class extends Migration {
  async up(): Promise<void> {
    await Schema.create('articles', (table) => {
      table.id();
      table.foreignId('author_id').index().constrained('users').onDelete('cascade');
      table.string('slug').unique();
      table.string('title');
      table.text('description');
      table.text('body');
      table.timestamps();
    });
    await Schema.create('tags', (table) => {
      table.foreignId('article_id').primaryKey().constrained('articles').onDelete('cascade');
      table.string('name').primaryKey().index();
    });
    await Schema.create('favorites', (table) => {
      table.foreignId('article_id').primaryKey().constrained('articles').onDelete('cascade');
      table.foreignId('user_id').primaryKey().index().constrained('users').onDelete('cascade');
    });
  }

  async down(): Promise<void> {
    await Schema.drop('favorites');
    await Schema.drop('tags');
    await Schema.drop('articles');
  }
}
