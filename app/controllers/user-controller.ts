import { Controller, Get, view, type Response } from 'phenomine';
import { User } from '../models/user.js';

@Controller('/users')
export class UserController {
  @Get('/', 'users')
  async index(): Promise<Response> {
    return view('users/index', { users: await User.query().orderBy('name').get() });
  }

  @Get('/{user}', 'user')
  async show(user: User): Promise<Response> {
    return view('users/show', { user, products: await user.related('products').query().orderBy('name').get() });
  }
}
