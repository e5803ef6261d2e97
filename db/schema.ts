// Written by `phenomine db:types`. Do not edit.
import type {} from 'phenomine/database';

export interface ProductsRow {
  id: number;
  created_at: Date;
  description: string;
  image: string | null;
  name: string;
  price: string;
  stock: number;
  updated_at: Date;
  user_id: number;
}

export interface UsersRow {
  id: number;
  created_at: Date;
  email: string;
  name: string;
  password: string | null;
  updated_at: Date;
}

const schema = {
  version: 1,
  tables: {
    products: {
      columns: {
        id: { type: 'integer', hasDefault: true },
        created_at: { type: 'instant', hasDefault: true },
        description: { type: 'text' },
        image: { type: 'text', nullable: true, length: 255 },
        name: { type: 'text', length: 255 },
        price: { type: 'decimal', length: 8 },
        stock: { type: 'integer', hasDefault: true },
        updated_at: { type: 'instant', hasDefault: true },
        user_id: { type: 'integer' },
      },
      key: ['id'],
      unique: [],
      foreignKeys: [
        { columns: ['user_id'], table: 'users', references: ['id'] },
      ],
      relations: {
        user: { kind: 'belongsTo', table: 'users', columns: ['user_id'], relatedColumns: ['id'] },
      },
    },
    users: {
      columns: {
        id: { type: 'integer', hasDefault: true },
        created_at: { type: 'instant', hasDefault: true },
        email: { type: 'text', length: 255 },
        name: { type: 'text', length: 255 },
        password: { type: 'text', nullable: true, length: 255 },
        updated_at: { type: 'instant', hasDefault: true },
      },
      key: ['id'],
      unique: [['email']],
      foreignKeys: [],
      relations: {
        products: { kind: 'hasMany', table: 'products', columns: ['id'], relatedColumns: ['user_id'] },
      },
    },
  },
} as const;

export default schema;

declare module 'phenomine/database' {
  interface Tables {
    products: { row: ProductsRow; schema: typeof schema.tables.products };
    users: { row: UsersRow; schema: typeof schema.tables.users };
  }
}
