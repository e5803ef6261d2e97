import { AsEventListener } from 'phenomine/events';
import { Mail } from 'phenomine/mail';
import { StockRanLow } from '../events/stock-ran-low.js';
import { LowStockMail } from '../mail/low-stock-mail.js';
import { UserService } from '../services/user-service.js';

@AsEventListener(StockRanLow)
export class NotifySellerListener {
  constructor(private readonly users: UserService) {}

  async handle({ product }: StockRanLow): Promise<void> {
    // Queued, so that the request neither waits for the mail server nor fails with it.
    await Mail.queue(new LowStockMail(product, await this.users.findOrFail(product.user_id)));
  }
}
