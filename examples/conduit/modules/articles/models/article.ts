import { randomBytes } from 'node:crypto';
import { DB, model } from 'phenomine/database';
import type { User } from '../../users/models/user.js';
import type { ArticleChanges, NewArticle } from '../requests/article-requests.js';
import { Tag } from './tag.js';

/** MySQL locks the gaps between rows, so writing the tags of different articles at once can deadlock. */
const RETRY = { attempts: 10 };

export class Article extends model('articles', { routeKey: 'slug', relations: { fans: 'users' } }) {
  static publish(author: User, { tagList, ...fields }: NewArticle): Promise<Article> {
    return DB.transaction(async () => {
      const article = await Article.create({ ...fields, author_id: author.id, slug: slugOf(fields.title) });
      await article.setTags(tagList);
      return article;
    }, RETRY);
  }

  revise({ tagList, ...fields }: ArticleChanges): Promise<void> {
    const slug = fields.title && fields.title !== this.title ? slugOf(fields.title) : this.slug;
    return DB.transaction(async () => {
      await this.update({ ...fields, slug });
      if (tagList) await this.setTags(tagList);
    }, RETRY);
  }

  private async setTags(names: string[]): Promise<void> {
    await this.related('tags').query().delete();
    await Tag.query().insertOrIgnore(names.map((name) => ({ article_id: this.id, name: name.trim() })));
  }
}

/** The random end tells equal titles apart, and is all there is for a title without Latin letters. */
function slugOf(title: string): string {
  const plain = title.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().slice(0, 100);
  return [...(plain.match(/[a-z\d]+/g) ?? []), randomBytes(6).toString('hex')].join('-');
}
