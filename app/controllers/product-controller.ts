import { abort, Controller, Delete, Get, Post, Put, redirect, response, route, view, type Response } from 'phenomine';
import { ProductRequest } from '../requests/product-request.js';
import { ProductService } from '../services/product-service.js';
import { UserService } from '../services/user-service.js';

@Controller('/products', { name: 'products.' })
export class ProductController {
  constructor(
    private readonly products: ProductService,
    private readonly users: UserService,
  ) {}

  @Get('/', 'index')
  async index(): Promise<Response> {
    return view('products/index', { products: await this.products.all() });
  }

  @Get('/create', 'create')
  async create(): Promise<Response> {
    return view('products/form', { sellers: await this.users.all() });
  }

  @Post('/', 'store')
  async store(form: ProductRequest): Promise<Response> {
    const id = await this.products.add(form.validated());
    return redirect(route('products.show', id)).with('status', 'The product was added.');
  }

  @Get('/{id}', 'show')
  async show(id: number): Promise<Response> {
    const product = await this.products.findOrFail(id);
    return view('products/show', { product, seller: await this.users.findOrFail(product.user_id) });
  }

  @Get('/{id}/image', 'image')
  async image(id: number): Promise<Response> {
    const { image } = await this.products.findOrFail(id);
    return response()
      .file(image ?? abort(404))
      .header('Cache-Control', 'no-cache');
  }

  @Get('/{id}/edit', 'edit')
  async edit(id: number): Promise<Response> {
    return view('products/form', { product: await this.products.findOrFail(id), sellers: await this.users.all() });
  }

  @Put('/{id}', 'update')
  async update(id: number, form: ProductRequest): Promise<Response> {
    await this.products.update(id, form.validated());
    return redirect(route('products.show', id)).with('status', 'Your changes were saved.');
  }

  @Delete('/{id}', 'destroy')
  async destroy(id: number): Promise<Response> {
    const { name } = await this.products.remove(id);
    return redirect(route('products.index')).with('status', `${name} was deleted.`);
  }
}
