import { singleton } from 'phenomine';
import { DB } from 'phenomine/database';

@singleton()
export class ThingService {
  onShelf(shelf: string) {
    return DB.table('products').where('shelf', shelf).orderBy('id').limit(12).get();
  }
}
