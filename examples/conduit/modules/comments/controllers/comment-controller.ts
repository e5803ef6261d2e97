import { Controller, Delete, Get, Post } from 'phenomine';
import { auth, authorize, CurrentUser, optionalAuth } from 'phenomine/auth';
import { AuthorPolicy } from '../../../app/author-policy.js';
import { Article } from '../../articles/models/article.js';
import { profileJson, profiles, type Profile } from '../../profiles/profile-json.js';
import { Comment } from '../models/comment.js';
import { CommentRequest } from '../requests/comment-request.js';

@Controller('/articles/{article}/comments')
export class CommentController {
  @Get('/', { middleware: [optionalAuth] })
  async index(article: Article, viewer?: CurrentUser): Promise<object> {
    const newest = article.related('comments').query().orderBy('id', 'desc');
    return { comments: (await newest.with({ author: (users) => profiles(users, viewer) }).get()).map(commentJson) };
  }

  @Post('/', { middleware: [auth] })
  async store(article: Article, user: CurrentUser, form: CommentRequest): Promise<object> {
    const comment = await article.related('comments').create({ ...form.validated().comment, author_id: user.id });
    return { comment: commentJson(await comment.load({ author: (users) => profiles(users, user) })) };
  }

  // Taking the article too makes a comment of another article a 404.
  @Delete('/{comment}', { middleware: [auth] })
  async destroy(_article: Article, comment: Comment): Promise<void> {
    await authorize(AuthorPolicy, 'change', comment);
    await comment.delete();
  }
}

function commentJson({ id, body, created_at, updated_at, author }: Comment & { author: Profile | null }): object {
  return { id, createdAt: created_at, updatedAt: updated_at, body, author: author && profileJson(author) };
}
