// Written by `phenomine db:types`. Do not edit.
import type {} from 'phenomine/database';

export interface ArticlesRow {
  id: number;
  author_id: number;
  body: string;
  created_at: Date;
  description: string;
  slug: string;
  title: string;
  updated_at: Date;
}

export interface CommentsRow {
  id: number;
  article_id: number;
  author_id: number;
  body: string;
  created_at: Date;
  updated_at: Date;
}

export interface FavoritesRow {
  article_id: number;
  user_id: number;
}

export interface FollowsRow {
  follower_id: number;
  followed_id: number;
}

export interface TagsRow {
  article_id: number;
  name: string;
}

export interface UsersRow {
  id: number;
  bio: string;
  email: string;
  image: string;
  password: string;
  username: string;
}

const schema = {
  version: 1,
  tables: {
    articles: {
      columns: {
        id: { type: 'integer', hasDefault: true },
        author_id: { type: 'integer' },
        body: { type: 'text' },
        created_at: { type: 'instant', hasDefault: true },
        description: { type: 'text' },
        slug: { type: 'text', length: 255 },
        title: { type: 'text', length: 255 },
        updated_at: { type: 'instant', hasDefault: true },
      },
      key: ['id'],
      unique: [['slug']],
      foreignKeys: [
        { columns: ['author_id'], table: 'users', references: ['id'] },
      ],
      relations: {
        author: { kind: 'belongsTo', table: 'users', columns: ['author_id'], relatedColumns: ['id'] },
        comments: { kind: 'hasMany', table: 'comments', columns: ['id'], relatedColumns: ['article_id'] },
        favorites: { kind: 'hasMany', table: 'favorites', columns: ['id'], relatedColumns: ['article_id'] },
        tags: { kind: 'hasMany', table: 'tags', columns: ['id'], relatedColumns: ['article_id'] },
        users: { kind: 'manyToMany', table: 'users', columns: ['id'], relatedColumns: ['id'], through: { table: 'favorites', columns: ['article_id'], relatedColumns: ['user_id'] } },
      },
    },
    comments: {
      columns: {
        id: { type: 'integer', hasDefault: true },
        article_id: { type: 'integer' },
        author_id: { type: 'integer' },
        body: { type: 'text' },
        created_at: { type: 'instant', hasDefault: true },
        updated_at: { type: 'instant', hasDefault: true },
      },
      key: ['id'],
      unique: [],
      foreignKeys: [
        { columns: ['article_id'], table: 'articles', references: ['id'] },
        { columns: ['author_id'], table: 'users', references: ['id'] },
      ],
      relations: {
        article: { kind: 'belongsTo', table: 'articles', columns: ['article_id'], relatedColumns: ['id'] },
        author: { kind: 'belongsTo', table: 'users', columns: ['author_id'], relatedColumns: ['id'] },
      },
    },
    favorites: {
      columns: {
        article_id: { type: 'integer' },
        user_id: { type: 'integer' },
      },
      key: ['article_id', 'user_id'],
      unique: [],
      foreignKeys: [
        { columns: ['article_id'], table: 'articles', references: ['id'] },
        { columns: ['user_id'], table: 'users', references: ['id'] },
      ],
      relations: {
        article: { kind: 'belongsTo', table: 'articles', columns: ['article_id'], relatedColumns: ['id'] },
        user: { kind: 'belongsTo', table: 'users', columns: ['user_id'], relatedColumns: ['id'] },
      },
    },
    follows: {
      columns: {
        follower_id: { type: 'integer' },
        followed_id: { type: 'integer' },
      },
      key: ['follower_id', 'followed_id'],
      unique: [],
      foreignKeys: [
        { columns: ['followed_id'], table: 'users', references: ['id'] },
        { columns: ['follower_id'], table: 'users', references: ['id'] },
      ],
      relations: {
        followed: { kind: 'belongsTo', table: 'users', columns: ['followed_id'], relatedColumns: ['id'] },
        follower: { kind: 'belongsTo', table: 'users', columns: ['follower_id'], relatedColumns: ['id'] },
      },
    },
    tags: {
      columns: {
        article_id: { type: 'integer' },
        name: { type: 'text', length: 255 },
      },
      key: ['article_id', 'name'],
      unique: [],
      foreignKeys: [
        { columns: ['article_id'], table: 'articles', references: ['id'] },
      ],
      relations: {
        article: { kind: 'belongsTo', table: 'articles', columns: ['article_id'], relatedColumns: ['id'] },
      },
    },
    users: {
      columns: {
        id: { type: 'integer', hasDefault: true },
        bio: { type: 'text', hasDefault: true },
        email: { type: 'text', length: 255 },
        image: { type: 'text', hasDefault: true },
        password: { type: 'text', length: 255 },
        username: { type: 'text', length: 255 },
      },
      key: ['id'],
      unique: [['email'], ['username']],
      foreignKeys: [],
      relations: {
        articles: { kind: 'hasMany', table: 'articles', columns: ['id'], relatedColumns: ['author_id'] },
        comments: { kind: 'hasMany', table: 'comments', columns: ['id'], relatedColumns: ['author_id'] },
        favorite_articles: { kind: 'manyToMany', table: 'articles', columns: ['id'], relatedColumns: ['id'], through: { table: 'favorites', columns: ['user_id'], relatedColumns: ['article_id'] } },
        favorites: { kind: 'hasMany', table: 'favorites', columns: ['id'], relatedColumns: ['user_id'] },
        followed_follows: { kind: 'hasMany', table: 'follows', columns: ['id'], relatedColumns: ['followed_id'] },
        followed_users: { kind: 'manyToMany', table: 'users', columns: ['id'], relatedColumns: ['id'], through: { table: 'follows', columns: ['follower_id'], relatedColumns: ['followed_id'] } },
        follower_follows: { kind: 'hasMany', table: 'follows', columns: ['id'], relatedColumns: ['follower_id'] },
        followers: { kind: 'manyToMany', table: 'users', columns: ['id'], relatedColumns: ['id'], through: { table: 'follows', columns: ['followed_id'], relatedColumns: ['follower_id'] } },
      },
    },
  },
} as const;

export default schema;

declare module 'phenomine/database' {
  interface Tables {
    articles: { row: ArticlesRow; schema: typeof schema.tables.articles };
    comments: { row: CommentsRow; schema: typeof schema.tables.comments };
    favorites: { row: FavoritesRow; schema: typeof schema.tables.favorites };
    follows: { row: FollowsRow; schema: typeof schema.tables.follows };
    tags: { row: TagsRow; schema: typeof schema.tables.tags };
    users: { row: UsersRow; schema: typeof schema.tables.users };
  }
}
