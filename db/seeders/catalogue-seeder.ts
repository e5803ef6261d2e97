import { DB, Seeder } from 'phenomine/database';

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
      const userId = await DB.table('users').insertGetId({ name: seller, email: emailOf(seller) });
      await DB.table('products').insert(
        products.map(([name, description, price, stock]) => ({ user_id: userId, name, description, price, stock })),
      );
    }
  }

  async rollback(): Promise<void> {
    const sellers = DB.table('users').whereIn('email', Object.keys(CATALOGUE).map(emailOf));
    await DB.table('products').whereIn('user_id', sellers.clone().select('id')).delete();
    await sellers.delete();
  }
}
