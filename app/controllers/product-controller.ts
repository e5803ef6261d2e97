import { Controller, Delete, Get, HttpStatus, Post, Put, redirect, route, view, type Response } from 'phenomine';
import { ProductForm } from '../requests/product-form.js';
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
  create(): Promise<Response> {
    return this.formPage({ input: { stock: 0 } });
  }

  @Post('/', 'store')
  async store(form: ProductForm): Promise<Response> {
    const errors = await form.errors();
    if (errors) return this.formPage({ input: form.input, errors });
    return redirect(route('products.show', await this.products.add(form.fields)));
  }

  @Get('/{id}', 'show')
  async show(id: number): Promise<Response> {
    const product = await this.products.findOrFail(id);
    return view('products/show', { product, seller: await this.users.findOrFail(product.user_id) });
  }

  @Get('/{id}/edit', 'edit')
  async edit(id: number): Promise<Response> {
    const product = await this.products.findOrFail(id);
    return this.formPage({ product, input: product });
  }

  @Put('/{id}', 'update')
  async update(id: number, form: ProductForm): Promise<Response> {
    const product = await this.products.findOrFail(id);
    const errors = await form.errors();
    if (errors) return this.formPage({ product, input: form.input, errors });
    await this.products.update(id, form.fields);
    return redirect(route('products.show', id));
  }

  @Delete('/{id}', 'destroy')
  async destroy(id: number): Promise<Response> {
    await this.products.remove(id);
    return redirect(route('products.index'));
  }

  private async formPage(data: { product?: object; input: object; errors?: object }): Promise<Response> {
    const page = view('products/form', { ...data, sellers: await this.users.all() });
    return page.status(data.errors ? HttpStatus.UNPROCESSABLE_ENTITY : HttpStatus.OK);
  }
}
