// An application with everything that an OpenAPI document can describe. .ci/check-openapi.js uses it too.
const storeRequest = (field) => `
import { FormRequest } from 'phenomine/validation';
export class StoreRequest extends FormRequest { ${field}!: string; }`;

const moduleFiles = (name, field) => ({
  [`modules/${name}/module.ts`]: `export default { prefix: '/${name}' };`,
  [`modules/${name}/requests/store-request.ts`]: storeRequest(field),
  [`modules/${name}/controllers/entry-controller.ts`]: `
import { Post } from 'phenomine';
import { StoreRequest } from '../requests/store-request.js';
export class EntryController {
  @Post('/entries') store(form: StoreRequest) { return form.validated(); }
}`,
  [`modules/${name}/routes/dev.ts`]: `import { Route } from 'phenomine'; Route.get('/debug', () => 'debug');`,
});

export const SHOP = {
  'package.json': '{ "type": "module", "version": "2.1.0" }',
  'phenomine.config.ts': 'export default {};',
  'resources/views/home.njk': '<p>Home</p>',
  ...moduleFiles('blog', 'title'),
  ...moduleFiles('wiki', 'page'),

  'app/requests.ts': `
import { UploadedFile } from 'phenomine';
import * as v from 'phenomine/validation';

export enum Size { Small = 's', Large = 'l' }

export class Line {
  @v.Matches(/^[A-Z]{2}-\\d+$/) sku!: string;
  @v.IsInt() @v.Min(1) @v.Max(9) quantity = 1;
}

export class Category {
  @v.Length(1, 5) name!: string;
  children?: Category[];
  parent?: Category | null;
}

export class OrderRequest extends v.FormRequest {
  @v.IsEmail() email!: string;
  @v.ArrayNotEmpty() @v.ArrayMaxSize(3) lines!: Line[];
  @v.MaxLength(4) note: string | null = null;
  size: Size = Size.Small;
  speed?: 1 | 2 | null;
  category?: Category;
  @v.ArrayUnique() @v.IsAlpha(undefined, { each: true }) labels?: string[];
  @v.IsPositive({ each: true }) prices?: Record<string, number>;
  due?: Date;
  serial?: bigint;
  gift = false;
  extra?: unknown;
  token: string = crypto.randomUUID();
}

export class RulesRequest extends v.FormRequest {
  @v.IsNotEmpty() @v.MinLength(2) @v.Contains('.') @v.NotContains('b') @v.Matches(/^a/) text?: string;
  @v.IsIn(['a', 'b', 'red']) @v.IsNotIn(['b']) @v.NotEquals('a') choice?: string | null;
  @v.Equals(true) terms?: boolean;
  @v.IsUUID() uuid?: string;
  @v.IsIP(4) ip?: string;
  @v.IsAlphanumeric() code?: string;
  @v.IsNumberString() numeral?: string;
  @v.IsBooleanString() flag?: string;
  @v.IsHexColor() colour?: string;
  @v.IsMilitaryTime() time?: string;
  @v.IsNegative() @v.IsDivisibleBy(2) @v.IsInt() debt?: number;
  @v.IsLatitude() latitude?: number;
  @v.ArrayMinSize(2) @v.ArrayContains([1]) @v.ArrayNotContains([3]) numbers?: number[];
  @v.IsString() loose?: unknown;
  grid?: (number | null)[][];
}

export class Range { from?: number; to?: number; }

export class SearchRequest extends v.FormRequest {
  @v.MinLength(2) q!: string;
  @v.IsInt() @v.Min(1) page = 1;
  open!: boolean;
  sizes!: Size[];
  total?: Range;
  after: Date | null = null;
  shop!: string;
  owner!: string | null;
}

export class PhotoRequest extends v.FormRequest {
  caption?: string;
  @v.MaxFileSize('1KB') photo!: UploadedFile;
  @v.FileType('image/png') more?: UploadedFile[];
}

export class AccountRequest extends v.FormRequest {
  @v.Confirmed() password!: string;
  @v.ValidateIf((form) => form.password === 'firm') @v.MinLength(3) company!: string;
  @v.Matches(/^abc$/i) word?: string;
  avatar?: UploadedFile;
  authorize() { return true; }
}`,

  'app/controllers/order-controller.ts': `
import { abort, ApiController, Controller, Delete, Get, OpenApi, Post, throttle } from 'phenomine';
import { AccountRequest, Line, OrderRequest, PhotoRequest, RulesRequest, SearchRequest } from '../requests.js';

class Order {
  id!: number;
  email!: string;
  lines!: Line[];
  placed!: Date;
  serial!: bigint;
  note?: string | null;
}

class Sum {
  cents: number;
  constructor(row: { cents: number }) { this.cents = row.cents; }
}

class Totals { count!: number; sum!: Sum; }

const order = { id: 1, email: 'a@example.test', lines: [{ sku: 'AB-1', quantity: 2 }], placed: new Date(0), serial: 2n ** 60n };

@Controller('/orders', { name: 'orders.' })
@OpenApi({ tags: ['Orders'], responses: { 503: 'Closed for stocktaking' } })
export class OrderController extends ApiController {
  @Get('/', 'index')
  @OpenApi({ responses: { 200: [Order] } })
  index() { return this.ok([order]); }

  @Get('/totals')
  @OpenApi({ responses: { 200: Totals } })
  totals() { return this.ok({ count: 1, sum: new Sum({ cents: 5 }) }); }

  @Post('/', 'store')
  @OpenApi({ summary: 'Place an order', responses: { 201: Order } })
  store(form: OrderRequest) { return this.created({ ...order, email: form.email, lines: form.validated().lines }); }

  @Get('/{id:num}', 'show')
  @OpenApi({ responses: { 200: Order, 404: 'No such order' } })
  show(id: number) { return id === 1 ? this.ok(order) : abort(404); }

  @Delete('/{order}', 'destroy')
  @OpenApi({ deprecated: true, responses: { 204: 'Cancelled' } })
  destroy(order: number) { return this.noContent(); }
}

export class ShopController {
  @Get('/search', 'search')
  search(form: SearchRequest) { return form.validated(); }

  @Post('/rules')
  rules(form: RulesRequest) { return {}; }

  @Post('/photos')
  @OpenApi({ responses: { 200: { type: 'object', properties: { size: Number, lines: [Line] }, required: ['size'] } } })
  photo(form: PhotoRequest) { return { size: form.photo.size }; }

  @Post('/accounts', { middleware: [throttle({ requests: 1000, seconds: 60 })] })
  account(form: AccountRequest) { return {}; }

  @Get('/reports/{kind}/{serial}/{final?}', 'report')
  report(kind: 'day' | 'week', serial: bigint, final?: boolean) { return { kind, serial, final }; }

  @Get('/secret')
  @OpenApi({ hidden: true })
  secret() { return 'secret'; }
}`,

  'config/auth.ts': `export default { guards: ['session', 'token'] };`,
  'app/controllers/member-controller.ts': `
import { Controller, Get } from 'phenomine';
import { auth, CurrentUser, guest, optionalAuth } from 'phenomine/auth';

@Controller('/me', { name: 'me.' })
export class MemberController {
  @Get('/either', { name: 'either', middleware: [auth] }) either() {}
  @Get('/feed', { name: 'feed', middleware: [optionalAuth('token')] }) feed(user?: CurrentUser) {}
  @Get('/insisting', { name: 'insisting', middleware: [optionalAuth('token')] }) insisting(user: CurrentUser) {}
  @Get('/join', { name: 'join', middleware: [guest('token')] }) join() {}
  @Get('/unguarded', 'unguarded') unguarded(user: CurrentUser) {}
}`,

  'routes/dev.ts': `import { Route } from 'phenomine'; Route.get('/debug', () => 'debug');`,
  'routes/web.ts': `
import { describeMiddleware, Route } from 'phenomine';

const partnersWelcome = describeMiddleware((ctx, next) => next(), {
  security: { partnerKey: { type: 'apiKey', in: 'header', name: 'X-Partner-Key' } },
  securityOptional: true,
  responses: { 402: 'The plan has expired' },
});

Route.view('/', 'home').name('home');
Route.get('/files/{*path}', (path) => path).openApi({ summary: 'Read a file', responses: { 200: String } });
Route.get('/any/*/{name}.txt', (name) => name);
Route.get('/café', () => 'open').middleware(partnersWelcome);
Route.get('/items/{id:num}', (id) => ({ id })).name('item');
Route.get('/items/{slug:alpha}', (slug) => ({ slug }));
Route.match(['PUT', 'PATCH', 'PROPFIND'], '/settings', () => ({})).name('settings');
Route.redirect('/old', '/', 301);
Route.get('/status', () => 'main');
Route.group({ domain: '{team}.example.test' }, () => {
  Route.get('/status', (team) => team);
  Route.get('/members', (team) => team);
});
Route.group({ prefix: '/admin', openApi: { hidden: true } }, () => {
  Route.get('/panel', () => 'panel');
  Route.get('/health', () => 'well').openApi({ hidden: false });
});
Route.fallback(() => 'lost');`,
};
