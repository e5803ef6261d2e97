import { abort, Controller, Delete, Get, Post } from 'phenomine';
import { auth, CurrentUser, optionalAuth } from 'phenomine/auth';
import { DB } from 'phenomine/database';
import { UserRepository } from '../../users/models/user.js';
import { profilesOf } from '../models/profile.js';

@Controller('/profiles/{username}')
export class ProfileController {
  constructor(private readonly users: UserRepository) {}

  @Get('/', { middleware: [optionalAuth] })
  async show(username: string): Promise<object> {
    const { id } = await this.users.named(username);
    return present(id);
  }

  @Post('/follow', { middleware: [auth] })
  async follow(username: string, user: CurrentUser): Promise<object> {
    const { id } = await this.users.named(username);
    if (id === user.id) abort(422, 'You cannot follow yourself.');
    await DB.table('follows').insertOrIgnore({ follower_id: user.id, followed_id: id });
    return present(id);
  }

  @Delete('/follow', { middleware: [auth] })
  async unfollow(username: string, user: CurrentUser): Promise<object> {
    const { id } = await this.users.named(username);
    await DB.table('follows').where('follower_id', user.id).where('followed_id', id).delete();
    return present(id);
  }
}

async function present(id: number): Promise<object> {
  return { profile: (await profilesOf([id])).get(id) };
}
