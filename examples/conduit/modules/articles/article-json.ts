import { Auth } from 'phenomine/auth';
import { DB, Functions, type QueryBuilder } from 'phenomine/database';
import { profilesOf } from '../profiles/models/profile.js';
import type { Article } from './models/article.js';
import type { Paging } from './requests/article-requests.js';

const MAX_LIMIT = 100;

export async function presentArticle(article: Article): Promise<object> {
  const [summary] = await summariesOf([article]);
  return { article: { ...summary, body: article.body } };
}

export async function presentPage(query: QueryBuilder<Article>, { limit, offset }: Paging): Promise<object> {
  const articlesCount = await query.count();
  const rows = await query
    .select('id', 'author_id', 'slug', 'title', 'description', 'created_at', 'updated_at')
    .orderBy('id', 'desc')
    .limit(Math.min(limit, MAX_LIMIT))
    .offset(offset)
    .get();
  return { articles: await summariesOf(rows), articlesCount };
}

/** Three queries, however many articles there are. */
async function summariesOf(articles: Omit<Article, 'body'>[]): Promise<object[]> {
  const ids = articles.map(({ id }) => id);
  const byViewer = Functions.case().whenEqual('user_id', (await Auth.user())?.id ?? null, 1);
  const authors = await profilesOf(articles.map((article) => article.author_id));
  const tags = await DB.table<{ article_id: number; name: string }>('tags').whereIn('article_id', ids).get();
  const favorites = await DB.table('favorites')
    .select('article_id', Functions.count().as('all'), Functions.count(byViewer).as('own'))
    .whereIn('article_id', ids)
    .groupBy('article_id')
    .get();

  return articles.map(({ id, author_id, slug, title, description, created_at, updated_at }) => {
    const { all = 0, own = 0 } = favorites.find((row) => row.article_id === id) ?? {};
    return {
      slug,
      title,
      description,
      // Sorted here, since each database has its own order of text.
      tagList: tags.flatMap((tag) => (tag.article_id === id ? tag.name : [])).sort(),
      createdAt: created_at,
      updatedAt: updated_at,
      favorited: own > 0,
      favoritesCount: all,
      author: authors.get(author_id),
    };
  });
}
