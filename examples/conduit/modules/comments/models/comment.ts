import { Repository, type QueryBuilder } from 'phenomine/database';
import type { Article } from '../../articles/models/article.js';

export interface Comment {
  id: number;
  article_id: number;
  author_id: number;
  body: string;
  created_at: Date;
  updated_at: Date;
}

export class CommentRepository extends Repository<Comment> {
  protected readonly table = 'comments';

  on(article: Article): QueryBuilder<Comment> {
    return this.query().where('article_id', article.id);
  }
}
