import { Seeder } from 'phenomine/database';
import { User } from '../../app/models/user.js';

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
      const email = emailOf(seller);
      // A sample seller gets no password, so nobody can log in as one, wherever this database ends up.
      const user = (await User.query().where('email', email).first()) ?? (await User.create({ name: seller, email }));
      for (const [name, description, price, stock] of products) {
        await user.related('products').create({ name, description, price, stock });
      }
    }
  }

  async rollback(): Promise<void> {
    for (const [seller, products] of Object.entries(CATALOGUE)) {
      const user = await User.query().where('email', emailOf(seller)).first();
      if (!user) continue;
      const sold = user.related('products');
      for (const [name, description] of products) await sold.query().where({ name, description }).delete();
      // Products added since are not this seeder's to delete, and they need their seller.
      if (!(await sold.query().exists())) await user.delete();
    }
  }
}
