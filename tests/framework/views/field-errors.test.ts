import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testApp } from 'phenomine/testing';
import { checkout, makeApp } from '../../support/apps.js';

const app = testApp({
  root: makeApp({
    'resources/views/field.njk': readFileSync(join(checkout, 'resources/views/layouts/field.njk'), 'utf8'),
    'resources/views/form.njk': `{% from "field" import field %}{% call field(name, "Label") %}<input>{% endcall %}`,
    'resources/views/list.liquid': `{{ name | fieldErrors | join: '|' }}`,
    'app/controllers/ticket-controller.ts': `
import { Post, UploadedFile } from 'phenomine';
import { FormRequest, MaxFileSize } from 'phenomine/validation';
export class Ticket extends FormRequest {
  @MaxFileSize('5MB', { each: true }) files!: UploadedFile[];
}
export class TicketController {
  @Post('/tickets') store(form: Ticket) { return 'stored'; }
}`,
    'routes/web.ts': `
import { redirect, request, Route, view } from 'phenomine';
Route.get('/{page}', (page) => view(page, { name: request().query('name') }));
Route.post('/refuse', () => redirect().back().withErrors(request().body()));`,
  }),
});

test.each(['files', 'files[]'])("the starter's field %s shows the message for one of its files", async (name) => {
  await app.visit('/form', { query: { name } }).assertOk().assertDontSee(['invalid', 'alert']);
  const files = [new File(['small'], 'a.txt'), new File([Buffer.alloc(6 * 2 ** 20)], 'b.txt')];
  const page = await app.submit('/tickets', { files }).assertInvalid('files.1').followRedirects();
  expect(page.getBody()).toMatch(/class="field invalid"[^]*<p role="alert">[^<]*5 ?MB/);
});

test.each([
  ['lines', 'few|low|&lt;none&gt;'],
  ['lines.1', 'low'],
  ['lines[1][qty]', 'low'],
  ['lines[10]', '&lt;none&gt;'],
  ['address.city', 'unknown'],
  ['address', 'unknown'],
  ['line', ''],
  ['lines.1.qty.unit', ''],
  ['constructor', ''],
])('fieldErrors(%j) is %j', async (name, messages) => {
  const errors = {
    'lines.1.qty': 'low',
    'lines.2.qty': 'low',
    'lines.10.sku': '<none>',
    lines: 'few',
    'address[city]': 'unknown',
  };
  await app.post('/refuse', errors);
  expect((await app.visit('/list', { query: { name } })).getBody()).toBe(messages);
});
