import { Auth } from 'phenomine/auth';
import type { ModelQuery } from 'phenomine/database';
import { profileJson, profiles } from '../profiles/profile-json.js';
import { Article } from './models/article.js';
import type { Paging } from './requests/article-requests.js';

const MAX_LIMIT = 100;

export async function presentArticle({ id, body }: Article): Promise<object> {
  const [summary] = await summariesOf(Article.query().where('id', id));
  return { article: { ...summary, body } };
}

export async function presentPage(query: ModelQuery<Article>, { limit, offset }: Paging): Promise<object> {
  const articlesCount = await query.count();
  const page = query.orderBy('id', 'desc').limit(Math.min(limit, MAX_LIMIT)).offset(offset);
  return { articles: await summariesOf(page), articlesCount };
}

async function summariesOf(query: ModelQuery<Article>): Promise<object[]> {
  const viewer = await Auth.user();
  const articles = await query
    .select('slug', 'title', 'description', 'created_at', 'updated_at')
    .withCount('favorites')
    .with('tags')
    .with({ author: (users) => profiles(users, viewer), fans: (fans) => fans.where('id', viewer?.id ?? null) })
    .get();
  return articles.map(({ tags, created_at, updated_at, fans, favorites_count, author, ...texts }) => ({
    ...texts,
    // Sorted here, since each database has its own order of text.
    tagList: tags.map(({ name }) => name).sort(),
    createdAt: created_at,
    updatedAt: updated_at,
    favorited: fans.length > 0,
    favoritesCount: favorites_count,
    author: author && profileJson(author),
  }));
}
