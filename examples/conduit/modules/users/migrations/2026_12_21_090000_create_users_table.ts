import { Migration, Schema } from 'phenomine/database';

export default class extends Migration {
  async up(): Promise<void> {
    await Schema.create('users', (table) => {
      table.id();
      table.string('email').unique();
      table.string('username').unique();
      table.string('password');
      table.text('bio').default('');
      table.text('image').default('');
    });
  }

  async down(): Promise<void> {
    await Schema.drop('users');
  }
}
