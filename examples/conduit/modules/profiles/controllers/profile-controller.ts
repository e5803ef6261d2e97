import { abort, Controller, Delete, Get, Post } from 'phenomine';
import { auth, CurrentUser, optionalAuth } from 'phenomine/auth';
import { User } from '../../users/models/user.js';
import { profileJson, profiles } from '../profile-json.js';

@Controller('/profiles/{user}')
export class ProfileController {
  @Get('/', { middleware: [optionalAuth] })
  async show(user: User, viewer?: CurrentUser): Promise<object> {
    return { profile: profileJson(await profiles(User.query(), viewer).findOrFail(user.id)) };
  }

  @Post('/follow', { middleware: [auth] })
  async follow(user: User, viewer: CurrentUser): Promise<object> {
    if (user.id === viewer.id) abort(422, 'You cannot follow yourself.');
    await user.related('followers').attach(viewer);
    return this.show(user, viewer);
  }

  @Delete('/follow', { middleware: [auth] })
  async unfollow(user: User, viewer: CurrentUser): Promise<object> {
    await user.related('followers').detach(viewer);
    return this.show(user, viewer);
  }
}
