import { Controller, Get, view, type Response } from 'phenomine';
import { ProductService } from '../services/product-service.js';
import { UserService } from '../services/user-service.js';

@Controller('/users')
export class UserController {
  constructor(
    private readonly users: UserService,
    private readonly products: ProductService,
  ) {}

  @Get('/', 'users')
  async index(): Promise<Response> {
    return view('users/index', { users: await this.users.all() });
  }

  @Get('/{id}', 'user')
  async show(id: number): Promise<Response> {
    return view('users/show', { user: await this.users.findOrFail(id), products: await this.products.soldBy(id) });
  }
}
