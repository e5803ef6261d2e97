import { AsEventListener } from 'phenomine/events';
import { Mail } from 'phenomine/mail';
import { StockRanLow } from '../events/stock-ran-low.js';
import { LowStockMail } from '../mail/low-stock-mail.js';

@AsEventListener(StockRanLow)
export class NotifySellerListener {
  async handle({ product }: StockRanLow): Promise<void> {
    const { user } = await product.load('user');
    // Queued, so that the request neither waits for the mail server nor fails with it.
    await Mail.queue(new LowStockMail(product, user));
  }
}
