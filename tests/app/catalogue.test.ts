import { route } from 'phenomine';
import { expect, test, testApp } from 'phenomine/testing';
import { User } from '../../app/models/user.js';

// Each test starts from a migrated and seeded database that is not yours.
const app = testApp({ refreshDatabase: true, seed: true });

const kettle = { name: 'Kettle', description: 'Boils water.', price: '39.9', stock: 9 };
// The seller of product 1.
const kiln = { id: 1 };

test('a product links to its seller, whose page lists it', async () => {
  await app
    .visit(route('products.show', 1))
    .assertOk()
    .assertViewHas('product.user.name', 'Kiln Studio')
    .assertBodyContains(`href="${route('user', 1)}"`);
  await app.visit(route('user', 1)).assertSee('Stoneware mug');
});

test('a product can be created', async () => {
  await app
    .actingAs(kiln)
    .submit('/products', kettle)
    .assertRedirect('/products/7')
    .followRedirects()
    .assertSee('$39.90');
  await app.assertDatabaseHas('products', { name: 'Kettle', price: '39.90', user_id: 1, image: null });
});

test('a product can be edited and deleted', async () => {
  await app
    .actingAs(kiln)
    .submit('/products/1', { ...kettle, _method: 'PUT', stock: 0 })
    .followRedirects()
    .assertSee('Sold out');

  await app.submit('/products/1', { _method: 'DELETE' }).assertSessionHas('status', 'Kettle was deleted.');
  await app.assertDatabaseMissing('products', { id: 1 });
  await app.visit('/products/1').assertNotFound();
});

test('a guest changes nothing, and a seller only their own products', async () => {
  await app.post('/products', kettle).assertUnauthorized();
  await app.put('/products/1', kettle).assertUnauthorized();
  await app.delete('/products/1').assertUnauthorized();

  const stranger = await User.factory().create();
  await app.actingAs(stranger).visit('/products/1').assertDontSee('Edit');
  await app.visit('/products/1/edit').assertForbidden();
  await app.put('/products/1', kettle).assertForbidden();
  await app.delete('/products/1').assertForbidden();
  await app.assertDatabaseHas('products', { id: 1, name: 'Stoneware mug' });
});

test('a seller gets one mail when the stock falls below 5', async () => {
  app.actingAs(kiln);
  for (const stock of [5, 4, 2]) await app.put('/products/1', { ...kettle, stock }).assertValid();

  const mails = app.logs.filter((line) => line.includes('Subject: Kettle is running low'));
  expect(mails).toHaveLength(1);
  expect(mails[0]).toContain('To: Kiln Studio <kiln.studio@example.test>');
  expect(mails[0]).toContain('4 left');
});

test('a wrong price is refused, in JSON and on the form', async () => {
  const input = { ...kettle, price: 'cheap' };
  await app
    .actingAs(kiln)
    .post('/products', input)
    .assertUnprocessableEntity()
    .assertInvalid({ price: 'such as 12.50' });

  await app.visit('/products/create');
  await app
    .submit('/products', input)
    .assertInvalid('price')
    .followRedirects()
    .assertViewIs('products/form')
    .assertSee('Give a price such as 12.50.');
  await app.assertDatabaseCount('products', 6);
});
