import { route } from 'phenomine';
import { Event } from 'phenomine/events';
import { Mail } from 'phenomine/mail';
import { assertListenerCalled, test, testApp } from 'phenomine/testing';
import { StockRanLow } from '../../app/events/stock-ran-low.js';
import { NotifySellerListener } from '../../app/listeners/notify-seller-listener.js';
import { LowStockMail } from '../../app/mail/low-stock-mail.js';
import { Product } from '../../app/models/product.js';

const app = testApp({ refreshDatabase: true });

function setStock(product: Product, stock: number) {
  const url = route.path('products.show', product);
  return app.actingAs({ id: product.user_id }).put(url, { name: 'Mug', price: '24.00', stock }).assertRedirect(url);
}

test('the event is dispatched once, when the stock falls below 5', async () => {
  // The factory fills in the other columns, and makes a seller.
  const mug = await Product.factory().create({ stock: 18 });
  Event.fake();

  await setStock(mug, 5);
  Event.expect(StockRanLow).toNotBeDispatched();

  await setStock(mug, 4);
  await setStock(mug, 2);
  Event.expect(StockRanLow).toBeDispatchedTimes(1);
  Event.expect(StockRanLow).toBeDispatched(({ product }) => product.id === mug.id && product.stock === 4);
});

test('the seller is told by a queued mail', async () => {
  const mug = await Product.factory().create({ stock: 18 });
  const { user } = await mug.load('user');
  Event.log();
  Mail.fake();

  await setStock(mug, 4);

  assertListenerCalled(NotifySellerListener, StockRanLow);
  Mail.expect(LowStockMail).toBeQueuedTimes(1);
  Mail.expect(LowStockMail).toBeQueued(({ to }) => to.includes(user.email));
  Mail.expect(LowStockMail).toBeQueued(
    ({ subject, text }) => subject === 'Mug is running low' && text.includes('4 left'),
  );
});
