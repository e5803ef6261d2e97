import { Injectable } from '@nestjs/common';
import knex from 'knex';

@Injectable()
export class ThingService {
  private readonly db = knex({ client: 'pg', connection: process.env.DATABASE_URL, pool: { max: 10 } });

  onShelf(shelf: string) {
    return this.db('products').where('shelf', shelf).orderBy('id').limit(12);
  }
}
