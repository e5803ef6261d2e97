import { singleton } from 'phenomine';
import { DB } from 'phenomine/database';
import type { User } from '../models/user.js';

@singleton()
export class UserService {
  all(): Promise<User[]> {
    return DB.table<User>('users').orderBy('name').get();
  }

  findOrFail(id: number): Promise<User> {
    return DB.table<User>('users').where('id', id).firstOrFail();
  }
}
