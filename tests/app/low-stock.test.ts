import { Event } from 'phenomine/events';
import { Mail } from 'phenomine/mail';
import { assertListenerCalled, test, testApp } from 'phenomine/testing';
import { StockRanLow } from '../../app/events/stock-ran-low.js';
import { NotifySellerListener } from '../../app/listeners/notify-seller-listener.js';
import { LowStockMail } from '../../app/mail/low-stock-mail.js';

const app = testApp({ refreshDatabase: true, seed: true });

// The seeder gives product 1 a stock of 18.
const setStock = (stock: number) =>
  app.actingAs({ id: 1 }).put('/products/1', { name: 'Mug', price: '24.00', stock }).assertRedirect('/products/1');

test('the event is dispatched once, when the stock falls below 5', async () => {
  Event.fake();

  await setStock(5);
  Event.expect(StockRanLow).toNotBeDispatched();

  await setStock(4);
  await setStock(2);
  Event.expect(StockRanLow).toBeDispatchedTimes(1);
  Event.expect(StockRanLow).toBeDispatched(({ product }) => product.id === 1 && product.stock === 4);
});

test('the seller is told by a queued mail', async () => {
  Event.log();
  Mail.fake();

  await setStock(4);

  assertListenerCalled(NotifySellerListener, StockRanLow);
  Mail.expect(LowStockMail).toBeQueuedTimes(1);
  Mail.expect(LowStockMail).toBeQueued(({ to }) => to.includes('kiln.studio@example.test'));
  Mail.expect(LowStockMail).toBeQueued(
    ({ subject, text }) => subject === 'Mug is running low' && text.includes('4 left'),
  );
});
