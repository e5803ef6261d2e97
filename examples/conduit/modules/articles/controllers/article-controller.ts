import { Controller, Delete, Get, Post, Put, response, type Response } from 'phenomine';
import { auth, authorize, CurrentUser, optionalAuth } from 'phenomine/auth';
import { AuthorPolicy } from '../../../app/author-policy.js';
import { presentArticle, presentPage } from '../article-json.js';
import { Article } from '../models/article.js';
import { ArticleFilters, Paging, StoreArticleRequest, UpdateArticleRequest } from '../requests/article-requests.js';

@Controller('/articles')
export class ArticleController {
  @Get('/', { middleware: [optionalAuth] })
  index(filters: ArticleFilters): Promise<object> {
    const { tag, author, favorited } = filters;
    const query = Article.query();
    if (tag) query.whereHas('tags', (tags) => tags.where('name', tag));
    if (author) query.whereHas('author', (users) => users.where('username', author));
    if (favorited) query.whereHas('fans', (users) => users.where('username', favorited));
    return presentPage(query, filters);
  }

  @Get('/feed', { middleware: [auth] })
  feed(user: CurrentUser, paging: Paging): Promise<object> {
    const followed = Article.query().whereHas('author.followers', (users) => users.where('id', user.id));
    return presentPage(followed, paging);
  }

  @Get('/{article}')
  show(article: Article): Promise<object> {
    return presentArticle(article);
  }

  @Post('/', { middleware: [auth] })
  async store(user: CurrentUser, form: StoreArticleRequest): Promise<Response> {
    return response().json(await presentArticle(await Article.publish(user, form.validated().article)), 201);
  }

  @Put('/{article}', { middleware: [auth] })
  async update(article: Article, form: UpdateArticleRequest): Promise<object> {
    await authorize(AuthorPolicy, 'change', article);
    await article.revise(form.validated().article);
    return presentArticle(article);
  }

  @Delete('/{article}', { middleware: [auth] })
  async destroy(article: Article): Promise<void> {
    await authorize(AuthorPolicy, 'change', article);
    await article.delete();
  }

  @Post('/{article}/favorite', { middleware: [auth] })
  async favorite(article: Article, user: CurrentUser): Promise<object> {
    await article.related('fans').attach(user);
    return presentArticle(article);
  }

  @Delete('/{article}/favorite', { middleware: [auth] })
  async unfavorite(article: Article, user: CurrentUser): Promise<object> {
    await article.related('fans').detach(user);
    return presentArticle(article);
  }
}
