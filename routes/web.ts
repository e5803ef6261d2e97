import { Route } from 'phenomine';

Route.view('/', 'home').name('home');

Route.get('/hello/{name?}', (name) => `Hello ${name ?? 'World'}`).name('hello');
