import { Controller, Delete, Get, Post, Put, response, type Response } from 'phenomine';
import { auth, authorize, CurrentUser, optionalAuth } from 'phenomine/auth';
import { DB } from 'phenomine/database';
import { AuthorPolicy } from '../../../app/author-policy.js';
import { presentArticle, presentPage } from '../article-json.js';
import { ArticleRepository } from '../models/article.js';
import { ArticleFilters, Paging, StoreArticleRequest, UpdateArticleRequest } from '../requests/article-requests.js';

@Controller('/articles')
export class ArticleController {
  constructor(private readonly articles: ArticleRepository) {}

  @Get('/', { middleware: [optionalAuth] })
  index(filters: ArticleFilters): Promise<object> {
    return presentPage(this.articles.matching(filters), filters);
  }

  @Get('/feed', { middleware: [auth] })
  feed(user: CurrentUser, paging: Paging): Promise<object> {
    return presentPage(this.articles.feedOf(user.id), paging);
  }

  @Get('/{slug}')
  async show(slug: string): Promise<object> {
    return presentArticle(await this.articles.withSlug(slug));
  }

  @Post('/', { middleware: [auth] })
  async store(user: CurrentUser, form: StoreArticleRequest): Promise<Response> {
    const article = await this.articles.publish(user.id, form.validated().article);
    return response().json(await presentArticle(article), 201);
  }

  @Put('/{slug}', { middleware: [auth] })
  async update(slug: string, form: UpdateArticleRequest): Promise<object> {
    const article = await this.articles.withSlug(slug);
    await authorize(AuthorPolicy, 'change', article);
    return presentArticle(await this.articles.revise(article, form.validated().article));
  }

  @Delete('/{slug}', { middleware: [auth] })
  async destroy(slug: string): Promise<void> {
    const article = await this.articles.withSlug(slug);
    await authorize(AuthorPolicy, 'change', article);
    await this.articles.delete(article.id);
  }

  @Post('/{slug}/favorite', { middleware: [auth] })
  async favorite(slug: string, user: CurrentUser): Promise<object> {
    const article = await this.articles.withSlug(slug);
    await DB.table('favorites').insertOrIgnore({ article_id: article.id, user_id: user.id });
    return presentArticle(article);
  }

  @Delete('/{slug}/favorite', { middleware: [auth] })
  async unfavorite(slug: string, user: CurrentUser): Promise<object> {
    const article = await this.articles.withSlug(slug);
    await DB.table('favorites').where('article_id', article.id).where('user_id', user.id).delete();
    return presentArticle(article);
  }
}
