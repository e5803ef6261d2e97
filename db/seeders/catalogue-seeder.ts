import { DB, Seeder } from 'phenomine/database';
import type { User } from '../../app/models/user.js';

const CATALOGUE = {
  'Kiln Studio': [
    ['Stoneware mug', 'Wheel-thrown, with a speckled glaze. Holds 350 ml.', '24.00', 18],
    ['Pour-over dripper', 'Ribbed porcelain for one or two cups.', '32.50', 4],
  ],
  'North Workshop': [
    ['Oak serving board', 'One piece of white oak, finished with linseed oil.', '58.00', 11],
    ['Brass desk lamp', 'A weighted base and an arm that stays where you put it.', '189.00', 0],
  ],
  'Paper Press': [
    ['Dot-grid notebook', '192 pages, thread-bound so that it lies flat.', '16.90', 64],
    ['Letterpress cards', 'Twelve cotton cards with envelopes.', '21.00', 27],
  ],
} as const;

const emailOf = (seller: string): string => `${seller.toLowerCase().replace(' ', '.')}@example.test`;

export default class extends Seeder {
  async run(): Promise<void> {
    for (const [seller, products] of Object.entries(CATALOGUE)) {
      // A sample seller gets no password, so nobody can log in as one, wherever this database ends up.
      const kept = await DB.table<User>('users').where('email', emailOf(seller)).first();
      const userId = kept?.id ?? (await DB.table('users').insertGetId({ name: seller, email: emailOf(seller) }));
      await DB.table('products').insert(
        products.map(([name, description, price, stock]) => ({ user_id: userId, name, description, price, stock })),
      );
    }
  }

  async rollback(): Promise<void> {
    for (const [seller, products] of Object.entries(CATALOGUE)) {
      const account = DB.table('users').where('email', emailOf(seller));
      const sold = DB.table('products').whereIn('user_id', account.clone().select('id'));
      for (const [name, description] of products) {
        await sold.clone().where('name', name).where('description', description).delete();
      }
      // Products added since are not this seeder's to delete, and they need their seller.
      if (!(await sold.exists())) await account.delete();
    }
  }
}
