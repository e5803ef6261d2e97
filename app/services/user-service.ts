import { singleton } from 'phenomine';
import { Hash } from 'phenomine/crypto';
import { DB, UniqueViolationError } from 'phenomine/database';
import { ValidationError } from 'phenomine/validation';
import type { User } from '../models/user.js';

// Not the password's hash, which no page or mail should get.
const COLUMNS = ['id', 'name', 'email', 'created_at'] as const;

@singleton()
export class UserService {
  all(): Promise<User[]> {
    return DB.table<User>('users').select(COLUMNS).orderBy('name').get();
  }

  findOrFail(id: number): Promise<User> {
    return DB.table<User>('users').select(COLUMNS).where('id', id).firstOrFail();
  }

  async add({ name, email, password }: { name: string; email: string; password: string }): Promise<number> {
    const row = { name, email: email.toLowerCase(), password: await Hash.make(password) };
    try {
      return await DB.table<User & { password: string }>('users').insertGetId(row);
    } catch (error) {
      throw error instanceof UniqueViolationError ? new ValidationError({ email: 'Email is already taken.' }) : error;
    }
  }
}
