import { Controller, Post } from 'phenomine';
import { OrderRequest } from '../requests/order-request.js';
import { ThingService } from '../services/thing-service.js';

@Controller('/api/things0')
export class Things0Controller {
  constructor(private readonly things: ThingService) {}

  @Post('/orders')
  store(form: OrderRequest) {
    return this.things.order(form.validated());
  }
}
