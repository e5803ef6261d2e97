import { abort, Controller, Delete, Get, Post, Put, redirect, response, route, view, type Response } from 'phenomine';
import { auth, authorize, can, CurrentUser } from 'phenomine/auth';
import { ProductPolicy } from '../policies/product-policy.js';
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

  @Get('/create', { name: 'create', middleware: [auth] })
  create(): Response {
    return view('products/form');
  }

  @Post('/', { name: 'store', middleware: [auth] })
  async store(form: ProductRequest, user: CurrentUser): Promise<Response> {
    const id = await this.products.add(user.id, form.validated());
    return redirect(route('products.show', id)).with('status', 'The product was added.');
  }

  @Get('/{id}', 'show')
  async show(id: number): Promise<Response> {
    const product = await this.products.findOrFail(id);
    const seller = await this.users.findOrFail(product.user_id);
    return view('products/show', { product, seller, mayChange: await can(ProductPolicy, 'change', product) });
  }

  @Get('/{id}/image', 'image')
  async image(id: number): Promise<Response> {
    const { image } = await this.products.findOrFail(id);
    return response()
      .file(image ?? abort(404))
      .header('Cache-Control', 'no-cache');
  }

  @Get('/{id}/edit', { name: 'edit', middleware: [auth] })
  async edit(id: number): Promise<Response> {
    const product = await this.products.findOrFail(id);
    await authorize(ProductPolicy, 'change', product);
    return view('products/form', { product });
  }

  @Put('/{id}', { name: 'update', middleware: [auth] })
  async update(id: number, form: ProductRequest): Promise<Response> {
    await authorize(ProductPolicy, 'change', await this.products.findOrFail(id));
    await this.products.update(id, form.validated());
    return redirect(route('products.show', id)).with('status', 'Your changes were saved.');
  }

  @Delete('/{id}', { name: 'destroy', middleware: [auth] })
  async destroy(id: number): Promise<Response> {
    await authorize(ProductPolicy, 'change', await this.products.findOrFail(id));
    const { name } = await this.products.remove(id);
    return redirect(route('products.index')).with('status', `${name} was deleted.`);
  }
}
