import knex from 'knex';
import { Model } from 'objection';
import { loop } from './loop.js';

Model.knex(knex({ client: 'pg', connection: process.env.DATABASE_URL, pool: { max: 10 } }));

class User extends Model {
  static tableName = 'users';
}

class Comment extends Model {
  static tableName = 'comments';
  static modifiers = { inOrder: (query) => query.orderBy('id') };
}

class Ticket extends Model {
  static tableName = 'tickets';
  static relationMappings = {
    author: {
      relation: Model.BelongsToOneRelation,
      modelClass: User,
      join: { from: 'tickets.author_id', to: 'users.id' },
    },
    comments: {
      relation: Model.HasManyRelation,
      modelClass: Comment,
      join: { from: 'tickets.id', to: 'comments.ticket_id' },
    },
  };
}

await loop((id) =>
  Ticket.query().withGraphFetched('[author, comments(inOrder)]').where('id', '>=', id).orderBy('id').limit(50),
);
