import { createsTable, migration } from '../../support/database.js';
import { makeApp } from '../../support/apps.js';

/** An application with a route for each kind of answer. */
export const SHOP = {
  'app/controllers/signup-controller.ts': `
import { Post, redirect } from 'phenomine';
import { FormRequest, IsEmail, MinLength } from 'phenomine/validation';
export class Signup extends FormRequest {
  @MinLength(3, { message: 'The name is too short.' }) name!: string;
  @IsEmail() email!: string;
}
export class SignupController {
  @Post('/signup') store(form: Signup) { return redirect('/page').with('status', 'Welcome'); }
}`,
  'routes/web.ts': `
import { abort, redirect, request, response, Route, session, throttle, view } from 'phenomine';
Route.get('/boom', () => { throw new TypeError('The oven is cold.', { cause: new Error('No gas.') }); });
Route.get('/status/{code}', (code) => response().status(Number(code)));
Route.get('/text', () => response().plain('one two').header('X-Colour', 'red')).name('text');
Route.get('/json', () => ({ total: 2, at: new Date(0), 'a.b': null, data: [{ id: 1, name: 'Ada', tags: ['x'] }, { id: 2, name: 'Bo' }] }));
Route.get('/page', () => view('page', { user: { id: 1, name: '<Ada> & "co"', born: new Date(0) } }));
Route.get('/denied', () => abort(403, 'Members only.'));
Route.any('/to', () => redirect(request().query('url'), Number(request().query('status', 302))));
Route.get('/loop', () => redirect('/loop'));
Route.post('/manual', () => redirect().back().withErrors({ code: 'Wrong code.' }));
Route.post('/tags', () => redirect().back().withErrors({ 'tags.0': 'Too long.' }));
Route.get('/count', async () => { const count = (await session().get('count', 0)) + 1; session().put('count', count); return { count }; });
Route.get('/cookie', () => response().plain('').cookie('seen', request().query('value') ?? null));
Route.get('/once', () => 'ok').middleware(throttle({ requests: 1, seconds: 600 }));
Route.get('/cut', () => { request().ctx.res.write('half'); throw new Error('Cut short.'); });
Route.any('/echo', async () => {
  const { method, headers } = request().ctx;
  const file = request().file('photo');
  return { method, headers, query: request().query(), body: request().body(), file: file && { size: file.size } };
});`,
  'resources/views/page.njk': '<body><h1>{{ user.name }}</h1><p>{{ errors.name }}</p></body>',
  'db/migrations/1_users.ts': createsTable('users'),
  'db/migrations/2_flags.ts': migration(
    `await Schema.create('flags', (table) => { table.boolean('active'); table.string('note').nullable(); });`,
  ),
};

export const makeShop = (files = {}) => makeApp({ ...SHOP, ...files });

/** The error with which some work fails. */
export function failureOf(work) {
  return Promise.resolve()
    .then(work)
    .then(
      () => Promise.reject(new Error('It passed.')),
      (error) => error,
    );
}
