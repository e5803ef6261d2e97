import { testApp } from 'phenomine/testing';
import { makeApp } from '../../support/apps.js';

const app = testApp({
  root: makeApp({
    'resources/views/home-page.njk': 'home {{ name }}',
    'resources/views/loud.njk': 'loud {{ name }}',
    'app/controllers/pages.ts': `
      import { Controller, Get, injectable, Request, View, ViewController } from 'phenomine';
      class HomePageView extends View {}
      class ChoosyView extends View { defaultTemplate(data) { return data.name; } }
      class ForgetfulView extends View { transformData(data) { data.name = 'x'; } }
      @injectable()
      class ShoutView extends View<{ name: string }> {
        protected template = 'loud';
        constructor(private readonly request: Request) { super(); }
        protected async transformData({ name }) { return { name: name.toUpperCase() + this.request.path }; }
      }
      export class PlainController extends ViewController {
        @Get('/named') named(view: HomePageView) { return this.renderView(view, { name: '<a>' }); }
        @Get('/class') byClass() { return this.renderView(ShoutView, { name: 'a' }); }
        @Get('/choosy') choosy() { return this.renderView(ChoosyView, { name: 'loud' }); }
        @Get('/forgetful') forgetful() { return this.renderView(ForgetfulView); }
        @Get('/bare') bare(view: ShoutView) { return view; }
      }
      @Controller()
      export class InjectedController extends ViewController {
        constructor(private readonly view: ShoutView) { super(); }
        @Get('/other') other() { return this.renderView(this.view, { name: 'a' }, 'home-page').status(202); }
      }`,
  }),
});

test.each([
  ['/named', 200, 'home &lt;a&gt;'],
  ['/class', 200, 'loud A/class'],
  ['/choosy', 200, 'loud loud'],
  ['/other', 202, 'home A/other'],
])('%s renders its view', async (path, status, text) => {
  expect((await app.get(path).assertStatus(status).assertIsHtml()).getBody()).toBe(text);
});

test.each([
  ['/forgetful', 'ForgetfulView.transformData() returned no object'],
  ['/bare', 'return view.render(data)'],
])('%s is a mistake that the log explains', async (path, message) => {
  await app.get(path).assertStatus(500);
  expect(app.logs.at(-1)).toContain(message);
});
