import { Controller, Delete, Get, Post } from 'phenomine';
import { auth, authorize, CurrentUser, optionalAuth } from 'phenomine/auth';
import { AuthorPolicy } from '../../../app/author-policy.js';
import { ArticleRepository } from '../../articles/models/article.js';
import { profilesOf } from '../../profiles/models/profile.js';
import { CommentRepository, type Comment } from '../models/comment.js';
import { CommentRequest } from '../requests/comment-request.js';

@Controller('/articles/{slug}/comments')
export class CommentController {
  constructor(
    private readonly articles: ArticleRepository,
    private readonly comments: CommentRepository,
  ) {}

  @Get('/', { middleware: [optionalAuth] })
  async index(slug: string): Promise<object> {
    const article = await this.articles.withSlug(slug);
    return { comments: await present(await this.comments.on(article).orderBy('id', 'desc').get()) };
  }

  @Post('/', { middleware: [auth] })
  async store(slug: string, user: CurrentUser, form: CommentRequest): Promise<object> {
    const article = await this.articles.withSlug(slug);
    const row = await this.comments.create({ ...form.validated().comment, article_id: article.id, author_id: user.id });
    const [comment] = await present([row]);
    return { comment };
  }

  @Delete('/{id}', { middleware: [auth] })
  async destroy(slug: string, id: number): Promise<void> {
    const article = await this.articles.withSlug(slug);
    await authorize(AuthorPolicy, 'change', await this.comments.on(article).where('id', id).firstOrFail());
    await this.comments.delete(id);
  }
}

async function present(comments: Comment[]): Promise<object[]> {
  const authors = await profilesOf(comments.map((comment) => comment.author_id));
  return comments.map(({ id, author_id, body, created_at, updated_at }) => ({
    id,
    createdAt: created_at,
    updatedAt: updated_at,
    body,
    author: authors.get(author_id),
  }));
}
