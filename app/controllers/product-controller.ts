import { abort, Controller, Delete, Get, Post, Put, redirect, response, route, view, type Response } from 'phenomine';
import { auth, authorize, can, CurrentUser } from 'phenomine/auth';
import { Product } from '../models/product.js';
import { ProductPolicy } from '../policies/product-policy.js';
import { ProductRequest } from '../requests/product-request.js';
import { ProductService } from '../services/product-service.js';

@Controller('/products', { name: 'products.' })
export class ProductController {
  constructor(private readonly products: ProductService) {}

  @Get('/', 'index')
  async index(): Promise<Response> {
    return view('products/index', { products: await Product.query().orderBy('id', 'desc').get() });
  }

  @Get('/create', { name: 'create', middleware: [auth] })
  create(): Response {
    return view('products/form');
  }

  @Post('/', { name: 'store', middleware: [auth] })
  async store(form: ProductRequest, user: CurrentUser): Promise<Response> {
    const product = await this.products.add(user, form);
    return redirect(route('products.show', product)).with('status', 'The product was added.');
  }

  @Get('/{product}', 'show')
  async show(product: Product): Promise<Response> {
    const mayChange = await can(ProductPolicy, 'change', product);
    return view('products/show', { product: await product.load('user'), mayChange });
  }

  @Get('/{product}/image', 'image')
  image(product: Product): Response {
    return response()
      .file(product.image ?? abort(404))
      .header('Cache-Control', 'no-cache');
  }

  @Get('/{product}/edit', { name: 'edit', middleware: [auth] })
  async edit(product: Product): Promise<Response> {
    await authorize(ProductPolicy, 'change', product);
    return view('products/form', { product });
  }

  @Put('/{product}', { name: 'update', middleware: [auth] })
  async update(product: Product, form: ProductRequest): Promise<Response> {
    await authorize(ProductPolicy, 'change', product);
    await this.products.update(product, form);
    return redirect(route('products.show', product)).with('status', 'Your changes were saved.');
  }

  @Delete('/{product}', { name: 'destroy', middleware: [auth] })
  async destroy(product: Product): Promise<Response> {
    await authorize(ProductPolicy, 'change', product);
    await this.products.remove(product);
    return redirect(route('products.index')).with('status', `${product.name} was deleted.`);
  }
}
