import { randomBytes } from 'node:crypto';
import { DB, Repository, type QueryBuilder } from 'phenomine/database';
import type { ArticleChanges, ArticleFilters, NewArticle } from '../requests/article-requests.js';

export interface Article {
  id: number;
  author_id: number;
  slug: string;
  title: string;
  description: string;
  body: string;
  created_at: Date;
  updated_at: Date;
}

/** MySQL locks the gaps between rows, so writing the tags of different articles at once can deadlock. */
const RETRY = { attempts: 10 };

export class ArticleRepository extends Repository<Article> {
  protected readonly table = 'articles';

  withSlug(slug: string): Promise<Article> {
    return this.query().where('slug', slug).firstOrFail();
  }

  matching({ tag, author, favorited }: ArticleFilters): QueryBuilder<Article> {
    const query = this.query();
    const user = (username: string): QueryBuilder => DB.table('users').select('id').where('username', username);
    if (tag) query.whereIn('id', DB.table('tags').select('article_id').where('name', tag));
    if (author) query.whereIn('author_id', user(author));
    if (favorited) query.whereIn('id', DB.table('favorites').select('article_id').whereIn('user_id', user(favorited)));
    return query;
  }

  feedOf(userId: number): QueryBuilder<Article> {
    return this.query().whereIn('author_id', DB.table('follows').select('followed_id').where('follower_id', userId));
  }

  publish(authorId: number, { tagList, ...fields }: NewArticle): Promise<Article> {
    return DB.transaction(async () => {
      const article = await this.create({ ...fields, author_id: authorId, slug: slugOf(fields.title) });
      await addTags(article, tagList);
      return article;
    }, RETRY);
  }

  revise(article: Article, { tagList, ...fields }: ArticleChanges): Promise<Article> {
    const slug = fields.title && fields.title !== article.title ? slugOf(fields.title) : undefined;
    return DB.transaction(async () => {
      const revised = await this.update(article.id, { ...fields, slug, updated_at: new Date() });
      if (tagList) {
        await DB.table('tags').where('article_id', article.id).delete();
        await addTags(article, tagList);
      }
      return revised;
    }, RETRY);
  }
}

function addTags({ id }: Article, names: string[]): Promise<number> {
  return DB.table('tags').insertOrIgnore(names.map((name) => ({ article_id: id, name: name.trim() })));
}

/** The random end tells equal titles apart, and is all there is for a title without Latin letters. */
function slugOf(title: string): string {
  const plain = title.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().slice(0, 100);
  return [...(plain.match(/[a-z\d]+/g) ?? []), randomBytes(6).toString('hex')].join('-');
}
